// The SimObject: a run's meshes, and its figures in stats.txt.

#ifndef __SAGE_SHIMS_SAGEMESH_HH__
#define __SAGE_SHIMS_SAGEMESH_HH__

#include <memory>
#include <string>
#include <vector>

#include "base/statistics.hh"
#include "params/SageMesh.hh"
#include "sim/clocked_object.hh"

namespace gem5::ruby::garnet
{

class SageMesh : public ClockedObject
{
  public:
    PARAMS(SageMesh);
    SageMesh(const Params &p);
    ~SageMesh();

    void startup() override;

    // Call once the simulation has stopped with "SAGE finished". Judges the
    // gates, writes the files, and gives the summary to print.
    std::string conclude();
    // Call if it stopped for any other reason. Removes unfinished files.
    void abandon();

  private:
    struct Run;
    std::unique_ptr<Run> run;

    struct Stats : public statistics::Group
    {
        Stats(statistics::Group *parent);

        statistics::Scalar originals, accepted, dropped, qDel, latencyMean,
            replayHops, ctrlHops, checks, earlyCredits, deferrals, flitHops;
    } stats;
};

} // namespace gem5::ruby::garnet

#endif // __SAGE_SHIMS_SAGEMESH_HH__
