#include "sage/shims/SageInterface.hh"

#include "mem/ruby/network/garnet/NetworkInterface.hh"
#include "sage/shims/SageFabric.hh"

namespace gem5::ruby::garnet
{

SageInterface::SageInterface(SageFabric &fabric, NetworkInterface &interface,
                             SageRouter &router, int id)
    : fabric(fabric), interface(interface), router(router), id(id)
{
    interface.m_sage = this;
}

void
SageInterface::wake(Cycles delay)
{
    queued = true;
    interface.scheduleEvent(delay);
}

void
SageInterface::issue()
{
    if (!queued)
        return;

    const int vcs = interface.m_vc_per_vnet;
    for (int vnet = 0; vnet < SageVnets; vnet++) {
        bool idle = false;
        for (int vc = vnet * vcs; vc < (vnet + 1) * vcs; vc++)
            idle |= interface.outVcState[vc].isInState(IDLE_, curTick());
        if (!idle)
            continue;

        const sage::Trip trip = sageCall([&] {
            return fabric.rules().issue(id, vnet, interface.curCycle());
        });
        if (trip.message == sage::Message::None)
            continue;

        const int vc = interface.calculateVC(vnet);
        auto *carried = new SageFlit(trip, vc, vnet, id,
                                     interface.outPorts[0]->bitWidth(), false);
        SAGE_TRACE(fabric, trip.packet, "%s leaves interface %d for router %d",
                   carried->kind(), id, trip.stop);
        interface.niOutVcs[vc].insert(carried);
        router.wiresAt(SageLocal).flitsIn.expect(curTick());
        interface.m_ni_out_vcs_enqueue_time[vc] = curTick();
        interface.outVcState[vc].setState(ACTIVE_, curTick());
    }

    queued = sageCall([&] { return fabric.rules().has_queued(id); });
    if (queued)
        interface.scheduleEvent(Cycles(1));
}

bool
SageInterface::maySend(int vnet)
{
    const int vcs = interface.m_vc_per_vnet, other = 1 - vnet;
    bool ready[SageVnets] = {};
    ready[vnet] = true;
    for (int vc = other * vcs; vc < (other + 1) * vcs; vc++)
        ready[other] |= interface.niOutVcs[vc].isReady(curTick());
    const sage::Arbitration choice = fabric.rules().arbitrate(
        streak, ready[SageDataVnet], ready[SageCtrlVnet]);
    if (choice.vnet != vnet)
        return false;
    streak = choice.streak;
    return true;
}

bool
SageInterface::eject(flit *t_flit)
{
    auto *carried = static_cast<SageFlit *>(t_flit);
    SAGE_TRACE(fabric, carried->trip.packet, "%s reaches interface %d",
               carried->kind(), id);
    // Dated for the cycle in which Garnet wakes its link. With today's date,
    // a wake-up left over from an earlier credit could send it a cycle
    // early, depending on the order of two events in one tick.
    interface.inPorts[0]->sendCredit(
        new Credit(t_flit->get_vc(), true, interface.clockEdge(Cycles(1))));
    router.wiresAt(SageLocal).creditsIn.expect(curTick());
    const auto effects = sageCall([&] {
        return fabric.rules().eject(id, carried->trip.handle,
                                     interface.curCycle());
    });
    for (const sage::Effect &effect : effects)
        fabric.applyEffect(id, effect);
    delete carried;
    return true;
}

uint64_t
SageInterface::creditsAway()
{
    uint64_t away = 0;
    for (OutVcState &state : interface.outVcState)
        away += !state.isInState(IDLE_, curTick());
    return away;
}

} // namespace gem5::ruby::garnet
