// Calls into Rust, and the flit that carries what Rust has asked for.

#ifndef __SAGE_SHIMS_SAGEBRIDGE_HH__
#define __SAGE_SHIMS_SAGEBRIDGE_HH__

#include "mem/ruby/network/garnet/flit.hh"
#include "sage-cargo/cxxbridge/rust/cxx.h"
#include "sage-cargo/cxxbridge/sage-ffi/src/bridge.rs.h"

namespace gem5::ruby::garnet
{

constexpr int SageDataVnet = 0;
constexpr int SageCtrlVnet = 1;
constexpr int SageVnets = 2;
// A router's sides, numbered as the bridge numbers them. Garnet's ports
// skip those that the router lacks.
constexpr int SageSides = 5;
constexpr int SageLocal = 0;

// Reports a Rust error as a gem5 fatal, and exits with the error's code.
[[noreturn]] void sageFatal(const rust::Error &error);

template <typename Call>
auto
sageCall(Call call)
{
    try {
        return call();
    } catch (const rust::Error &error) {
        sageFatal(error);
    }
}

// A Garnet flit that also knows its trip.
class SageFlit : public flit
{
  public:
    SageFlit(const sage::Trip &trip, int vc, int vnet, int router,
             uint32_t width, bool owned);

    const char *kind() const;

    sage::Trip trip;
    // Whether it entered its present VC through the ledger.
    bool owned;
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEBRIDGE_HH__
