"""The one reader of text tables: recordings, and the files of `--array` and `--gains`.

It lies here because a `Spec` reads its own array.
"""
