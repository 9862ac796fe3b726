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
        const bool intercepted = sageCall([&] {
            return fabric.rules().intercepts(id, port.side, vnet,
                                             vc - vnet * vcs, trip);
        });
        if (intercepted) {
            const uint32_t handle = trip.handle;
            delete carried;
            stepsDue &= ~(1 << inport);
            applyEffects(inport, sageCall([&] {
                return fabric.rules().arrive(id, port.side, vc, handle,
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
        if (stepsDue >> inport & 1 && stepCycle[inport] <= now) {
            stepsDue &= ~(1 << inport);
            applyEffects(inport, sageCall([&] {
                return fabric.rules().step(id, ports[inport].side, now);
            }));
        }
    }
}

void
SageRouter::stepAt(int inport, uint64_t cycle)
{
    stepsDue |= 1 << inport;
    stepCycle[inport] = cycle;
    router.schedule_wakeup(Cycles(cycle - router.curCycle()));
}

void
SageRouter::applyEffects(int inport, rust::Slice<const sage::Effect> effects)
{
    for (const sage::Effect &effect : effects) {
        switch (effect.kind) {
          case sage::EffectKind::Credit:
            inputs[inport]->increment_credit(effect.vc, true, curTick());
            creditSent(inport);
            break;
          case sage::EffectKind::Forward:
            forward(inport, effect);
            break;
          case sage::EffectKind::Step:
            stepAt(inport, effect.value);
            break;
          default:
            fabric.applyEffect(id, effect);
        }
    }
}

// Garnet's own code puts the flit in its VC, by reading it from a link that
// holds nothing else.
void
SageRouter::forward(int inport, const sage::Effect &effect)
{
    SAGE_TRACE(fabric, effect.trip.packet, "DATA enters VC %d of router %d",
               effect.vc, id);
    InputUnit *input = inputs[inport];
    fabric.staging()->getBuffer()->insert(new SageFlit(
        effect.trip, effect.vc, SageDataVnet, id, router.getBitWidth(), true));
    input->set_in_link(fabric.staging());
    input->wakeup();
    input->set_in_link(wires[inport].flitsIn.link);
}

bool
SageRouter::mayRequest(SwitchAllocator &allocator, int inport, int invc)
{
    Port &port = ports[inport];
    const int vnet = vnetOf(invc), other = 1 - vnet;
    InputUnit *input = inputs[inport];
    bool ready[SageVnets] = {};
    ready[vnet] = true;
    for (int vc = other * vcs; vc < (other + 1) * vcs && !ready[other]; vc++) {
        ready[other] = holdsFlit(inport, vc) &&
            input->need_stage(vc, SA_, curTick()) &&
            allocator.send_allowed(inport, vc, input->get_outport(vc),
                                   input->get_outvc(vc));
    }
    const sage::Arbitration choice = fabric.rules().arbitrate(
        port.inputStreak, ready[SageDataVnet], ready[SageCtrlVnet]);
    port.streakIfGranted = choice.streak;
    return choice.vnet == vnet;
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
        uint8_t &streak = ports[outport].outputStreak;
        const sage::Arbitration choice = fabric.rules().arbitrate(
            streak, wanted[SageDataVnet] >> outport & 1,
            wanted[SageCtrlVnet] >> outport & 1);
        streak = choice.streak;
        for (int inport = 0; inport < numPorts; inport++) {
            if (requests[inport] == outport &&
                vnetOf(invcs[inport]) != choice.vnet)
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
    port.inputStreak = port.streakIfGranted;

    sage::Departure departure{true, false};
    if (std::exchange(carried->owned, false)) {
        departure = sageCall([&] {
            return fabric.rules().depart(id, port.side, invc,
                                          carried->trip.handle,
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
