"""How the spectra of a band's bins become one, and when a peak of that is a bearing.

The band's spectrum is the mean of the decibels of the bins that are *used*. A bin is used if it
holds a source, and if the array is not ambiguous at its deepest null.

Each used bin also *votes*, for the directions that pass the tests of a bearing and are nearly as
deep as its deepest. With a rank that is given, a bin that counts so many sources votes for all. No
bin votes where it is ambiguous. A peak is a bearing if enough of the bins vote for it.
"""

from ..spectrum.rule import MISFIT

FLOOR = MISFIT
"""What is added to each depth, so that no bin weighs much more for a fit that is better than a real
array's. Made-up rooms gave the same bearings from 1/256 on. In real ones a lower floor parted close
talkers a little more often, but a weak source's broad peak split: with 1/16 it was 8° off, and with
this floor 3°."""
QUORUM_BITS = 4
"""More than a sixteenth of the used bins must vote. In made-up rooms with reverberation times of
0.25 and 0.5 s, a false peak had up to 2 of 60, and nine in ten talkers had 4 or more."""
LEAST_VOTES = 2
"""A chance fit does not come again in the next bin, and even a tone fills two."""
