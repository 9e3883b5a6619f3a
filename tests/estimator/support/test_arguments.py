from fractions import Fraction

import attrs
import numpy as np
import pytest

import estimator as e
import reports
from estimator import Design, Parameters, ShallowqError
from synthesis import PublicKey, export_block, export_prover, key_bloq, key_resources, keygen

TOY = Parameters.preset("toy")
KEY = PublicKey.from_ints(3, 2, 2, A=[[1]], u=[1])


def test_numbers_of_any_type_are_taken():
    design = Design(window=np.int64(3), levels=np.uint8(4), share=np.int32(2))
    assert repr(design) == repr(Design(window=3, levels=4, share=2))
    assert repr(attrs.evolve(TOY, n=np.int64(2), lam=np.int64(3))) == repr(attrs.evolve(TOY, lam=3))
    assert Parameters.from_lambda(np.int64(5), c2=np.float32(2.5)) == Parameters.from_lambda(5, c2="2.5")
    assert e.parameters_for_security(np.int64(128)).lam == 75
    assert e.assess(TOY, confidence=np.float32(0.75)) == e.assess(TOY, confidence=Fraction(3, 4))
    row = e.resources(TOY)
    assert e.physical_cost(row, budget=np.float32(0.5)) == e.physical_cost(row, budget=0.5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: e.resources(128), "Parameters.from_lambda"),
        (lambda: e.assess("toy"), "Expected Parameters"),
        (lambda: e.prover_bloq(None), "Expected Parameters"),
        (lambda: keygen(8), "Expected Parameters"),
        (lambda: e.resources(TOY, "qac"), "Expected Design"),
        (lambda: e.resources(TOY, ""), "Expected Design"),
        (lambda: e.prover_bloq(TOY, "qac"), "Expected Design"),
        (lambda: e.block_bloq("w", 13), "Expected Design"),
        (lambda: e.formulas("qnc"), "Expected Design"),
        (lambda: e.formulas(["qnc"]), "Expected Design"),
        (lambda: e.formulas().width.at(128), "Expected Parameters"),
        (lambda: e.prover_bloq(TOY, matrix=3), "matrix"),
        (lambda: e.prover_bloq(TOY, matrix=[[0.5] * 3] * 96), "whole number"),
        (lambda: e.physical_cost(TOY), "Expected Resources"),
        (lambda: e.physical_cost(e.resources(TOY), error_rate="low"), "must be a number"),
        (lambda: e.assess(TOY, confidence=None), "must be a number"),
        (lambda: Design(window=True), "whole number"),
        (lambda: Design(share=np.arange(2)), "whole number"),
        (lambda: attrs.evolve(TOY, constants=2), "Expected Constants"),
        (lambda: Parameters.read(128), "file's name"),
        (lambda: TOY.write(128), "file's name"),
        (lambda: key_bloq(TOY), "Expected PublicKey"),
        (lambda: key_resources("key.json"), "Expected PublicKey"),
        (lambda: export_prover("key.json", "a.ll", dry_run=True), "Expected PublicKey"),
        (lambda: export_prover(KEY, None, dry_run=True), "file's name"),
        (lambda: export_prover(KEY, "a.ll", "qac", dry_run=True), "Expected Design"),
        (lambda: export_prover(KEY, "a.ll", qir_version=2.0, dry_run=True), "whole number"),
        (lambda: export_block("w", "a.ll", "", q=3, dry_run=True), "Expected Design"),
        (lambda: export_block("w", "a.ll", q=3, inputs=[1], dry_run=True), "inputs must map"),
        (lambda: export_block("w", "a.ll", q=3, inputs={"a": 0.5}, dry_run=True), "whole number"),
        (lambda: reports.Table([TOY]), "Expected Resources"),
        (lambda: reports.Table(e.resources(TOY)), "Expected a list"),
        (lambda: reports.write_report([128], "page.html"), "Expected Parameters"),
        (lambda: reports.write_plot([128], "plot.svg"), "Expected Resources"),
    ],
)
def test_a_wrong_type_is_named(call, cause):
    with pytest.raises(ShallowqError, match=cause):
        call()
