// Garnet's own parts, made in C++. One SimObject in Python for each of
// 140,000 parts would take minutes, and gigabytes.

#ifndef __SAGE_SHIMS_SAGENETWORK_HH__
#define __SAGE_SHIMS_SAGENETWORK_HH__

#include <memory>
#include <string>
#include <vector>

#include "mem/ruby/network/garnet/CreditLink.hh"
#include "mem/ruby/network/garnet/GarnetNetwork.hh"
#include "mem/ruby/network/garnet/NetworkInterface.hh"
#include "mem/ruby/network/garnet/Router.hh"
#include "sage/shims/SageBridge.hh"

namespace gem5::ruby::garnet
{

// Makes the parts of one mesh. Like any SimObject, they last until exit.
class SageParts
{
  public:
    SageParts(const ClockedObjectParams &owner, const std::string &name,
              const sage::Shape &shape);

    Router *router(int id);
    NetworkInterface *interface(int id);
    NetworkLink *link();
    CreditLink *creditLink();

  private:
    template <typename Params> Params &params(const std::string &part);
    template <typename Params> Params &linkParams(const char *kind);

    const ClockedObjectParams &owner;
    const std::string name;
    const sage::Shape shape;
    ClockDomain *clock = nullptr;
    GarnetNetwork *network;
    int made = 0;
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGENETWORK_HH__
