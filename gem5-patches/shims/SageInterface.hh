// The hooks of one network interface, in place of Ruby's message buffers.

#ifndef __SAGE_SHIMS_SAGEINTERFACE_HH__
#define __SAGE_SHIMS_SAGEINTERFACE_HH__

#include "sage/shims/SageBridge.hh"

namespace gem5::ruby::garnet
{

class NetworkInterface;
class SageFabric;
class SageRouter;

class SageInterface
{
  public:
    SageInterface(SageFabric &fabric, NetworkInterface &interface,
                  SageRouter &router, int id);

    // Something has been queued, and is ready so many cycles from now.
    void wake(Cycles delay);

    // Gives a VC to the next flit of each virtual network.
    void issue();
    // Whether a flit that could go on the link is of the virtual network
    // whose turn it is. If so, it goes.
    bool maySend(int vnet);
    // Takes a flit off the ejection link. Always true.
    bool eject(flit *t_flit);

    // The VCs of its router that it does not know to be free.
    uint64_t creditsAway();

  private:
    SageFabric &fabric;
    NetworkInterface &interface;
    SageRouter &router;
    const uint32_t id;
    // Whether Rust may have anything to send from here.
    bool queued = false;
    // What Rust has asked the link's arbiter to remember.
    uint8_t streak = 0;
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEINTERFACE_HH__
