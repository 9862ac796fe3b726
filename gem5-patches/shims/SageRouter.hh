// The hooks of one router. They hand flits to Rust and do what it says. The
// comment on each hook begins with the Garnet class that calls it.

#ifndef __SAGE_SHIMS_SAGEROUTER_HH__
#define __SAGE_SHIMS_SAGEROUTER_HH__

#include <array>
#include <utility>
#include <vector>

#include "sage/shims/SageBridge.hh"
#include "sage/shims/SageWires.hh"

namespace gem5::ruby::garnet
{

class InputUnit;
class OutputUnit;
class Router;
class SageFabric;
class SwitchAllocator;

class SageRouter
{
  public:
    SageRouter(SageFabric &fabric, Router &router, Tick wireTicks);

    // Takes note of the port that the router has just been given.
    void addPort(int side, const SageWires &links);
    SageWires &wiresAt(int side) { return wires[portOfSide[side]]; }

    // Router: starts to load what this cycle will need.
    void prefetch();
    // Router: whether there is anything to read from a link.
    bool flitArrives(int inport) { return wires[inport].flitsIn.arrives(); }
    bool creditArrives(int port) { return wires[port].creditsIn.arrives(); }
    // Router: whether the allocator, and then the crossbar, have any work.
    bool holdsFlits() const { return flits; }
    bool hasGranted() { return std::exchange(granted, false); }
    // InputUnit: whether the flit off the link has gone to the ledger.
    bool diverts(int inport, flit *t_flit);
    // RoutingUnit: the way out for the flit that was last not diverted.
    int outport() const { return nextOutport; }
    // Router: runs the checkers that asked for this cycle.
    void resolve() { if (stepsDue) stepInputs(); }
    // SwitchAllocator: whether to look at an input, or at one of its VCs.
    bool holdsFlits(int inport) const { return ports[inport].occupied; }
    bool
    holdsFlit(int inport, int vc) const
    {
        return ports[inport].occupied >> vc & 1;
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
        // Its number on the Rust side.
        uint8_t side = 0;
        // A bit for each VC that holds a flit.
        uint16_t occupied = 0;
        // The flits in the router that will leave by this port.
        uint8_t leaving = 0;
        // What Rust has asked the port's two arbiters to remember.
        uint8_t inputStreak = 0, outputStreak = 0;
        // What inputStreak becomes if this cycle's request wins its output.
        uint8_t streakIfGranted = 0;
    };

    void stepInputs();
    void stepAt(int inport, uint64_t cycle);
    void applyEffects(int inport, rust::Slice<const sage::Effect> effects);
    void forward(int inport, const sage::Effect &effect);
    void creditSent(int inport);
    int vnetOf(int vc) const { return vc >= vcs; }

    // What every flit touches comes first, to share a cache line.
    std::array<Port, SageSides> ports;
    std::array<uint8_t, SageSides> portOfSide = {};
    uint8_t numPorts = 0;
    uint8_t nextOutport = 0;
    // A bit for each input that has asked for a step.
    uint8_t stepsDue = 0;
    uint8_t flits = 0;
    bool granted = false;
    const uint8_t vcs;
    const uint32_t id;
    SageFabric &fabric;
    Router &router;
    // From sending a flit or a credit to its arrival.
    const Tick wireTicks;
    std::array<SageWires, SageSides> wires;
    std::array<InputUnit *, SageSides> inputs = {};
    std::array<OutputUnit *, SageSides> outputs = {};
    std::array<uint64_t, SageSides> stepCycle = {};
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEROUTER_HH__
