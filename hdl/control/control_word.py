"""The counters that tell each update what to do besides arithmetic."""

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal

from ...golden.dataflow import control_word as golden


class ControlWord(Elaboratable):
    """`fields` are those of the next update; `advance` moves on by one, and `clear` starts anew."""

    description = """The counters that say what the next update does besides arithmetic: which
    vectors in flight are data, the dither, and which rows of V are made orthonormal.

    Latency: the word stands from the cycle after each launch."""

    module_name = "control_word"

    def __init__(self, model: golden.ControlWord) -> None:
        self.model = model
        self.is_data = Signal(name="is_data")
        self.advance = Signal()
        self.clear = Signal()
        self.fields = {name: Signal(f.bits, name=name) for name, f in model.fields.items()}

    def elaborate(self, platform: object) -> Module:
        m, n, fields = Module(), self.model.size, self.fields
        history = Signal(len(fields["data"]) - 1)
        beat = Signal(range(n))
        """Half the number of the update's first beat, modulo n."""
        step = Signal(2)
        partner = Signal(n, init=2)
        dither, row_p = fields["dither"], Signal(n, name="first_row", init=1)
        m.d.comb += [
            fields["data"].eq(Cat(self.is_data, history)),
            fields["columns"].eq(Cat(Cat(b, beat) < n for b in (0, 1))),
            fields["row_p"].eq(row_p),
            fields["row_q"].eq(Mux(step[1], row_p, partner)),
            Cat(fields["correct"], fields["same"]).eq(step),
        ]
        with m.If(self.clear):
            m.d.sync += [s.eq(s.init) for s in (history, beat, step, partner, dither, row_p)]
        with m.Elif(self.advance):
            m.d.sync += [
                history.eq(fields["data"]),
                dither.eq(dither + golden.DITHER_STEP),
                beat.eq(Mux(beat == n - 1, 0, beat + 1)),
                step.eq(step + 1),
            ]
            with m.If(step.all()):
                m.d.sync += row_p.eq(row_p.rotate_left(1))
                # After each wrap of p, q keeps one row further ahead, but never on p itself.
                further = Mux(partner[-2], 2, partner.rotate_left(2))
                m.d.sync += partner.eq(Mux(row_p[-1], further, partner.rotate_left(1)))
        return m
