// One mesh of Garnet's routers, links and interfaces, running one job.

#ifndef __SAGE_SHIMS_SAGEFABRIC_HH__
#define __SAGE_SHIMS_SAGEFABRIC_HH__

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/trace.hh"
#include "debug/Sage.hh"
#include "sage/shims/SageInterface.hh"
#include "sage/shims/SageRouter.hh"
#include "sim/clocked_object.hh"

#define SAGE_TRACE(fabric, packet, format, ...)                              \
    do {                                                                     \
        if (GEM5_UNLIKELY(debug::Sage) && (fabric).traces(packet))           \
            DPRINTFS(Sage, (&(fabric)), "packet %d: " format "\n", packet,   \
                     __VA_ARGS__);                                           \
    } while (0)

namespace gem5::ruby::garnet
{

class SageFabric : public Named
{
  public:
    // traced: the packet that the debug flag follows, all if negative, or none.
    SageFabric(ClockedObject &owner, const std::string &name,
               rust::Box<sage::Fabric> job, std::optional<int64_t> traced,
               std::function<void()> onEnd);

    // Schedules the next call to Rust, or reports that the job is over.
    void scheduleWake();
    // Gives the job back to the simulation, with how Garnet was left.
    void finish(sage::Simulation &simulation);
    void abandon() { job.reset(); }

    // The Rust side, which makes every decision of SAGE's.
    sage::Fabric &rules() { return **job; }
    // A link that joins nothing, over which checked flits enter their VCs.
    NetworkLink *staging() { return stagingLink; }
    // Carries out an effect that concerns no particular input.
    void applyEffect(uint32_t router, const sage::Effect &effect);

    bool
    traces(uint64_t packet) const
    {
        return traced && (*traced < 0 || uint64_t(*traced) == packet);
    }

  private:
    void build();
    void wake();
    uint64_t flitHops() const;

    ClockedObject &owner;
    std::optional<rust::Box<sage::Fabric>> job;
    const sage::Shape shape;
    const std::optional<int64_t> traced;
    const std::function<void()> onEnd;

    std::vector<Router *> routers;
    std::deque<SageRouter> routerHooks;
    std::deque<SageInterface> interfaces;
    std::vector<NetworkLink *> meshLinks;
    NetworkLink *stagingLink = nullptr;

    EventFunctionWrapper wakeEvent;
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEFABRIC_HH__
