"""A proof of the AXI4-Lite handshakes, with the registers and the master left free."""

import inspect

import pytest
from amaranth.hdl import Assert, Assume, Cat, Elaboratable, Module, ResetSignal, Signal
from proofs import prove
from support import soaked
from svdtrack.hdl.registers import axil
from svdtrack.hdl.registers.axil import WriteState

PATIENCE = 3


class Proof(Elaboratable):
    def __init__(self, kind):
        self.slave = slave = kind(5, PATIENCE)
        members = slave.signature.flatten(slave)
        self.inputs = [value for _, member, value in members if member.flow.name == "In"]

    def elaborate(self, platform):
        m = Module()
        m.submodules.slave = self.slave
        with m.If(~ResetSignal()):
            self.channels(m)
            self.writes(m)
            self.reads(m)
        return m

    def channels(self, m):
        """An offer stands until it is taken. That is assumed of the master, and shown here."""
        p, running = self.slave.port, Signal()
        m.d.sync += running.eq(1)
        m.d.comb += Assert(running | ~(p.bvalid | p.rvalid))
        for rule, valid, ready, payload in (
            (Assume, p.awvalid, p.awready, p.awaddr),
            (Assume, p.wvalid, p.wready, Cat(p.wdata, p.wstrb)),
            (Assume, p.arvalid, p.arready, p.araddr),
            (Assert, p.bvalid, p.bready, p.bresp),
            (Assert, p.rvalid, p.rready, Cat(p.rdata, p.rresp)),
        ):
            stalled, shown = Signal(), Signal(len(payload))
            m.d.sync += [stalled.eq(valid & ~ready), shown.eq(payload)]
            m.d.comb += rule(~stalled | (valid & (payload == shown)))

    def writes(self, m):
        """Each write reaches the registers once, and gets one response, in a bounded time."""
        slave, p, access = self.slave, self.slave.port, self.slave.access
        owed, done, accepted, waited = Signal(2), Signal(2), Signal(), Signal(4)
        taken, finishes = p.awvalid & p.awready, access.writing & access.done
        m.d.sync += [owed.eq(owed + taken - (p.bvalid & p.bready)), done.eq(done + finishes)]
        with m.If(finishes):
            m.d.sync += accepted.eq(~access.refused)
        with m.If(p.bvalid & p.bready):
            m.d.sync += [done.eq(0), accepted.eq(0)]
        busy = (slave.state == WriteState.WORK) | (slave.state == WriteState.ACCEPT)
        m.d.sync += waited.eq(0)
        with m.If(p.awvalid & p.wvalid & ~p.awready & ~p.bvalid & ~access.progress):
            m.d.sync += waited.eq(waited + 1)
        faithful = (access.write_address == p.awaddr[2:]) & (access.word == p.wdata) & p.wstrb.all()
        m.d.comb += [
            Assert((p.awready == p.wready) & (~busy | (p.awvalid & p.wvalid))),
            Assert(owed == p.bvalid),
            Assert(~access.writing | (faithful & (p.bresp == 2))),
            Assert(done <= (p.awready | p.bvalid)),
            Assert(done | ~accepted),
            Assert(~(p.awready | p.bvalid) | (p.bresp == Cat(0, ~accepted))),
            Assert(~access.writing | (slave.waited <= PATIENCE)),
            Assert(waited <= PATIENCE + 2),
        ]

    def reads(self, m):
        """Each address gets one response, with the word of that address, two cycles later."""
        p, access = self.slave.port, self.slave.access
        owed, address, word = Signal(2), Signal.like(access.read_address), Signal.like(p.rdata)
        asked, fresh = p.arvalid & p.arready, Signal()
        m.d.sync += [owed.eq(owed + asked - (p.rvalid & p.rready)), fresh.eq(asked)]
        m.d.sync += address.eq(p.araddr[2:])
        with m.If(fresh):
            m.d.sync += word.eq(access.read_word)
        m.d.comb += [
            Assert((owed <= 1) & (owed == fresh + p.rvalid) & (p.arready == (owed == 0))),
            Assert((fresh == self.slave.reading) & (~fresh | (access.read_address == address))),
            Assert(~p.rvalid | ((p.rdata == word) & (p.rresp == 0))),
        ]


def verdict(kind, folder):
    proof = Proof(kind)
    return prove(folder, proof, proof.inputs, depth=PATIENCE + 8)


def test_the_handshakes_are_right(tmp_path):
    result, log = verdict(axil.AxiLite, tmp_path)
    assert result == "PASS", log


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("m.Elif(port.bready)", "m.Elif(1)"),
        soaked("port.awvalid & port.wvalid & port.wstrb.all()", "port.awvalid & port.wstrb.all()"),
        soaked("self.waited == self.patience", "0"),
        soaked("~self.reading & ~port.rvalid", "~self.reading"),
        soaked("refused.eq(access.refused)", "refused.eq(0)"),
    ],
)
def test_a_planted_fault_fails_the_proof(right, wrong, tmp_path):
    source, scope = inspect.getsource(axil.AxiLite), dict(vars(axil))
    assert source.count(right) == 1
    exec(source.replace(right, wrong), scope)
    result, log = verdict(scope["AxiLite"], tmp_path)
    assert result == "FAIL", log
