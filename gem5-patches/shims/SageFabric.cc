#include "sage/shims/SageFabric.hh"

#include "mem/ruby/network/garnet/InputUnit.hh"
#include "mem/ruby/network/garnet/OutputUnit.hh"
#include "sage/shims/SageNetwork.hh"

namespace gem5::ruby::garnet
{

namespace
{

// By side. North is towards larger y, as in Garnet's own XY routing.
const char *const Directions[] = {"Local", "South", "West", "East", "North"};
constexpr int StepX[] = {0, 0, -1, 1, 0};
constexpr int StepY[] = {0, -1, 0, 0, 1};

struct Channel
{
    NetworkLink *flits = nullptr;
    CreditLink *credits = nullptr;
};

} // anonymous namespace

SageFabric::SageFabric(ClockedObject &owner, const std::string &name,
                       rust::Box<sage::Fabric> job,
                       std::optional<int64_t> traced,
                       std::function<void()> onEnd)
    : Named(name), owner(owner), job(std::move(job)), shape(rules().shape()),
      traced(traced), onEnd(onEnd),
      // Originals are queued before any interface runs in their cycle.
      wakeEvent([this] { wake(); }, name + ".wake", false,
                Event::Default_Pri - 1)
{
    build();
}

void
SageFabric::build()
{
    SageParts parts(static_cast<const ClockedObjectParams &>(owner.params()),
                    name(), shape);
    const int width = shape.width, height = shape.height;
    stagingLink = parts.link();

    // By receiving router and side; made when either end first needs it.
    std::vector<std::array<Channel, SageSides>> channels(width * height);
    auto into = [&](int id, int side) {
        Channel &channel = channels[id][side];
        if (!channel.flits) {
            channel = {parts.link(), parts.creditLink()};
            if (side != SageLocal)
                meshLinks.push_back(channel.flits);
        }
        return channel;
    };

    std::vector<NetDest> noTable;
    for (int id = 0; id < width * height; id++) {
        Router *router = routers.emplace_back(parts.router(id));
        SageRouter &hooks = routerHooks.emplace_back(
            *this, *router, owner.cyclesToTicks(Cycles(shape.link_cycles + 1)));
        NetworkInterface *interface = parts.interface(id);
        interfaces.emplace_back(*this, *interface, hooks, id);

        const Channel ejection = {parts.link(), parts.creditLink()};
        const Channel injection = into(id, SageLocal);
        interface->addOutPort(injection.flits, injection.credits, id,
                              shape.vcs);
        interface->addInPort(ejection.flits, ejection.credits);

        for (int side = 0; side < SageSides; side++) {
            const int x = id % width + StepX[side];
            const int y = id / width + StepY[side];
            if (x < 0 || x >= width || y < 0 || y >= height)
                continue;
            const Channel in = into(id, side);
            const Channel out = side == SageLocal
                ? ejection : into(y * width + x, SageSides - side);
            router->addInPort(Directions[side], in.flits, in.credits);
            router->addOutPort(Directions[side], out.flits, noTable, 1,
                               out.credits, shape.vcs);
            SageWires wires;
            wires.flitsIn.link = in.flits;
            wires.creditsIn.link = out.credits;
            wires.flitsOut = out.flits;
            wires.creditsOut = in.credits;
            hooks.addPort(side, wires);
            if (y * width + x < id) {
                SageWires &near = hooks.wiresAt(side);
                near.peer = &routerHooks[y * width + x].wiresAt(SageSides - side);
                near.peer->peer = &near;
            }
        }
        router->init();
        router->m_local_outport = SageLocal;
        if (!shape.stock)
            router->m_sage = &hooks;
    }
}

void
SageFabric::scheduleWake()
{
    const uint64_t next = rules().next_wake();
    if (next == UINT64_MAX)
        onEnd();
    else
        owner.schedule(wakeEvent, owner.cyclesToTicks(Cycles(next)));
}

void
SageFabric::wake()
{
    const auto sources =
        sageCall([&] { return rules().wake(owner.curCycle()); });
    for (const uint32_t source : sources)
        interfaces[source].wake(Cycles(0));
    scheduleWake();
}

void
SageFabric::applyEffect(uint32_t router, const sage::Effect &effect)
{
    if (effect.kind == sage::EffectKind::Send)
        return interfaces[router].wake(Cycles(1));

    const char *verdict =
        effect.kind == sage::EffectKind::Advanced ? "passes; checkpoint taken" :
        effect.kind == sage::EffectKind::Accepted ? "passes; accepted" :
        effect.kind == sage::EffectKind::Failed ? "fails; NACK" : "fails; dropped";
    SAGE_TRACE(*this, effect.value, "check at router %d %s", router, verdict);
}

uint64_t
SageFabric::flitHops() const
{
    uint64_t hops = 0;
    for (const NetworkLink *link : meshLinks)
        hops += link->getLinkUtilization();
    return hops;
}

void
SageFabric::finish(sage::Simulation &simulation)
{
    sage::FinalState state{flitHops(), 0, {}};
    for (Router *router : routers) {
        for (int port = 0; port < router->get_num_inports(); port++) {
            OutputUnit *output = router->getOutputUnit(port);
            for (int vc = 0; vc < router->get_num_vcs(); vc++) {
                const int buffers =
                    vc < shape.vcs ? shape.data_buffers : shape.ctrl_buffers;
                state.credits_away += !output->is_vc_idle(vc, curTick()) ||
                    output->get_credit_count(vc) != buffers;
                if (router->getInputUnit(port)->isReady(vc, curTick()))
                    state.occupied.push_back(router->get_id());
            }
        }
    }
    for (SageInterface &interface : interfaces)
        state.credits_away += interface.creditsAway();
    sageCall([&] {
        simulation.finish_job(std::move(*job), std::move(state));
    });
    job.reset();
}

} // namespace gem5::ruby::garnet
