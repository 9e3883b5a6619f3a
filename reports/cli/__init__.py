"""The command line: one module a command, each a thin layer over a public function.

It imports any folder, and a heavy one only inside a command, so that `--help` is quick.
"""
