#include "sage/shims/SageRouter.hh"

#include "mem/ruby/network/garnet/InputUnit.hh"
#include "mem/ruby/network/garnet/OutputUnit.hh"
#include "mem/ruby/network/garnet/Router.hh"
#include "sage/shims/SageFabric.hh"

namespace gem5::ruby::garnet
{

SageRouter::SageRouter(SageFabric &fabric, Router &router, Tick wireTicks)
    : vcs(router.get_vc_per_vnet()), id(router.get_id()), fabric(fabric),
      router(router), wireTicks(wireTicks)
{
}

void
SageRouter::addPort(int side, const SageWires &links)
{
    ports[numPorts].side = side;
    wires[numPorts] = links;
    inputs[numPorts] = router.getInputUnit(numPorts);
    outputs[numPorts] = router.getOutputUnit(numPorts);
    portOfSide[side] = numPorts++;
}

void
SageRouter::prefetch()
{
    sagePrefetch(this, sizeof(*this));
    for (int index = 0; index < numPorts; index++) {
        const Port &port = ports[index];
        const SageWires &links = wires[index];
        const bool flit = links.flitsIn.mayArrive();
        const bool credit = links.creditsIn.mayArrive();
        if (flit)
            sagePrefetch(links.flitsIn.link->getBuffer(), sizeof(flitBuffer));
        if (credit)
            sagePrefetch(links.creditsIn.link->getBuffer(), sizeof(flitBuffer));
        if (flit || port.occupied)
            sagePrefetch(inputs[index], sizeof(InputUnit));
        if (credit || port.leaving)
            sagePrefetch(outputs[index], sizeof(OutputUnit));
        if (port.occupied)
            sagePrefetch(static_cast<Consumer *>(links.creditsOut), sizeof(Consumer));
        if (port.leaving)
            sagePrefetch(static_cast<Consumer *>(links.flitsOut), sizeof(Consumer));
    }
}

void
SageRouter::creditSent(int inport)
{
    if (SageWires *peer = wires[inport].peer)
        peer->creditsIn.expect(curTick() + wireTicks);
}

bool
SageRouter::diverts(int inport, flit *t_flit)
{
    auto *carried = static_cast<SageFlit *>(t_flit);
    sage::Trip &trip = carried->trip;
    Port &port = ports[inport];
    const int vc = t_flit->get_vc();
    const int vnet = vnetOf(vc);

    if (!carried->owned) {
        SAGE_TRACE(fabric, trip.packet, "%s reaches router %d, port %d, VC %d",
                   carried->kind(), id, inport, vc);
        if (vnet == SageDataVnet &&
            (trip.stop == id ? fabric.recovers() : port.early >> vc & 1)) {
            const uint32_t ticket = trip.ticket;
            delete carried;
            port.early &= ~(1 << vc);
            armed &= ~(1 << inport);
            obey(inport, sageCall([&] {
                return fabric.agents().arrive(id, port.side, vc, ticket,
                                              router.curCycle());
            }));
            return true;
        }
    }

    if (trip.turn == id)
        trip.first = trip.second;
    nextOutport = portOfSide[trip.stop == id ? SageLocal : trip.first];
    port.occupied |= 1 << vc;
    ports[nextOutport].leaving++;
    flits++;
    return false;
}

void
SageRouter::stepInputs()
{
    const uint64_t now = router.curCycle();
    for (int inport = 0; inport < numPorts; inport++) {
        if (armed >> inport & 1 && stepCycle[inport] <= now) {
            armed &= ~(1 << inport);
            obey(inport, sageCall([&] {
                return fabric.agents().step(id, ports[inport].side, now);
            }));
        }
    }
}

void
SageRouter::stepAt(int inport, uint64_t cycle)
{
    armed |= 1 << inport;
    stepCycle[inport] = cycle;
    router.schedule_wakeup(Cycles(cycle - router.curCycle()));
}

void
SageRouter::obey(int inport, rust::Slice<const sage::Action> actions)
{
    for (const sage::Action &action : actions) {
        switch (action.kind) {
          case sage::Kind::EarlyCredit:
            ports[inport].early |= 1 << action.vc;
            [[fallthrough]];
          case sage::Kind::Credit:
            inputs[inport]->increment_credit(action.vc, true, curTick());
            creditSent(inport);
            break;
          case sage::Kind::Forward:
            forward(inport, action);
            break;
          case sage::Kind::Step:
            stepAt(inport, action.value);
            break;
          default:
            fabric.obey(id, action);
        }
    }
}

// Garnet's own code puts the flit in its VC, by reading it from a link that
// holds nothing else.
void
SageRouter::forward(int inport, const sage::Action &action)
{
    SAGE_TRACE(fabric, action.trip.packet, "DATA enters VC %d of router %d",
               action.vc, id);
    InputUnit *input = inputs[inport];
    fabric.staging()->getBuffer()->insert(new SageFlit(
        action.trip, action.vc, SageDataVnet, id, router.getBitWidth(), true));
    input->set_in_link(fabric.staging());
    input->wakeup();
    input->set_in_link(wires[inport].flitsIn.link);
}

bool
SageRouter::mayRequest(SwitchAllocator &allocator, int inport, int invc)
{
    Port &port = ports[inport];
    const int other = 1 - vnetOf(invc);
    port.contested = false;
    InputUnit *input = inputs[inport];
    for (int vc = other * vcs; vc < (other + 1) * vcs; vc++) {
        if (holdsFlit(inport, vc) && input->need_stage(vc, SA_, curTick()) &&
            allocator.send_allowed(inport, vc, input->get_outport(vc),
                                   input->get_outvc(vc))) {
            port.contested = true;
            return port.inputStreak.favoured(fabric.ctrlBurst()) != other;
        }
    }
    return true;
}

void
SageRouter::filterRequests(std::vector<int> &requests,
                           const std::vector<int> &invcs)
{
    // By virtual network: a bit for each output that it asks for.
    int wanted[SageVnets] = {};
    for (int inport = 0; inport < numPorts; inport++) {
        if (requests[inport] >= 0)
            wanted[vnetOf(invcs[inport])] |= 1 << requests[inport];
    }

    for (int rest = wanted[0] | wanted[1]; rest; rest &= rest - 1) {
        const int outport = __builtin_ctz(rest);
        SageStreak &streak = ports[outport].outputStreak;
        const bool contested = (wanted[0] & wanted[1]) >> outport & 1;
        const int vnet = contested ? streak.favoured(fabric.ctrlBurst())
                                   : wanted[SageCtrlVnet] >> outport & 1;
        streak.granted(vnet, contested);
        for (int inport = 0; contested && inport < numPorts; inport++) {
            if (requests[inport] == outport && vnetOf(invcs[inport]) != vnet)
                requests[inport] = -1;
        }
    }
}

bool
SageRouter::departs(int inport, int invc, flit *t_flit)
{
    auto *carried = static_cast<SageFlit *>(t_flit);
    Port &port = ports[inport];
    const int outport = t_flit->get_outport();
    port.occupied &= ~(1 << invc);
    ports[outport].leaving--;
    flits--;
    granted = true;
    if (SageWires *peer = wires[outport].peer)
        peer->flitsIn.expect(curTick() + wireTicks);
    port.inputStreak.granted(vnetOf(invc), port.contested);

    sage::Departure departure{true, false};
    if (std::exchange(carried->owned, false)) {
        departure = sageCall([&] {
            return fabric.agents().depart(id, port.side, invc,
                                          carried->trip.ticket,
                                          router.curCycle());
        });
    }
    if (departure.step)
        stepAt(inport, router.curCycle() + 1);
    if (departure.credit)
        creditSent(inport);
    return departure.credit;
}

} // namespace gem5::ruby::garnet
