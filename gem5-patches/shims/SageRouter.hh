// The hooks of one router. They hand flits to Rust and do what it says.

#ifndef __SAGE_SHIMS_SAGEROUTER_HH__
#define __SAGE_SHIMS_SAGEROUTER_HH__

#include <array>
#include <vector>

#include "sage/shims/SageBridge.hh"

namespace gem5::ruby::garnet
{

class NetworkLink;
class Router;
class SageFabric;
class SwitchAllocator;

class SageRouter
{
  public:
    SageRouter(SageFabric &fabric, Router &router);

    // The router's next port is on this side, and is fed by this link.
    void addPort(int side, NetworkLink *link);

    // InputUnit: whether the flit off the link has gone to the ledger.
    bool diverts(int inport, flit *t_flit);
    // RoutingUnit: the way out for the flit that was last not diverted.
    int outport() const { return nextOutport; }
    // Router: runs the checkers that asked for this cycle.
    void resolve() { if (armed) stepInputs(); }
    // SwitchAllocator: whether to look at an input's VCs at all. Looking at
    // empty ones is most of Garnet's time on a large mesh.
    bool
    holdsFlits(int inport) const
    {
        return ports[inport].flits[0] || ports[inport].flits[1];
    }
    // SwitchAllocator, first stage: whether a flit that could be sent is of
    // the virtual network whose turn it is.
    bool mayRequest(SwitchAllocator &allocator, int inport, int invc);
    // SwitchAllocator, second stage: at each output that both virtual
    // networks ask for, withdraws the requests of one.
    void filterRequests(std::vector<int> &requests,
                        const std::vector<int> &invcs);
    // SwitchAllocator: whether the flit that has won is owed a credit.
    bool departs(int inport, int invc, flit *t_flit);

  private:
    struct Port
    {
        uint8_t side = 0;
        // A bit for each VC that was last freed by an early credit.
        uint8_t early = 0;
        // By virtual network: the flits in the input's VCs.
        std::array<uint8_t, SageVnets> flits = {};
        bool contested = false;
        SageStreak inputStreak, outputStreak;
    };

    void stepInputs();
    void stepAt(int inport, uint64_t cycle);
    void obey(int inport, rust::Slice<const sage::Action> actions);
    void forward(int inport, const sage::Action &action);
    int vnetOf(int vc) const { return vc >= vcs; }

    // What every flit touches comes first, to share a cache line.
    std::array<Port, SageSides> ports;
    std::array<uint8_t, SageSides> portOfSide = {};
    uint8_t numPorts = 0;
    uint8_t nextOutport = 0;
    // A bit for each input that has asked for a step.
    uint8_t armed = 0;
    const uint8_t vcs;
    const uint32_t id;
    SageFabric &fabric;
    Router &router;
    std::array<uint64_t, SageSides> stepCycle = {};
    std::array<NetworkLink *, SageSides> links = {};
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEROUTER_HH__
