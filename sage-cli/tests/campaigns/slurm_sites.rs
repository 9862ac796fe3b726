//! What a Slurm with no accounting database cannot show: caps on queued jobs, and other clusters.
//! Scripts stand in for its commands. A job waits until `squeue` has asked its own cluster about it.

use crate::support::{Desk, campaign_desk, finish};
use std::process::Command;

const COMMON: &str = r#"#!/bin/bash
cluster=local
for arg; do case $arg in
    --clusters=*) cluster=${arg#*=} ;;
    --array=0-*) last=${arg#*-}; last=${last##*-} ;;
    --name=*) named=1 ;;
esac; done
queue=$SITE/$cluster
mkdir -p $queue
"#;

/// Every task counts against the cap, and so does the file `other-job`.
const SBATCH: &str = r#"
queued=$(cat $queue/*.tasks $SITE/other-job 2>/dev/null | wc -l)
if ((queued + last + 1 > CAP)); then
    echo "sbatch: error: AssocMaxSubmitJobLimit" >&2
    echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy" >&2
    exit 1
fi
echo $((last + 1)) >>$SITE/sizes
job=$(wc -l <$SITE/sizes)
cat >$queue/$job.script
seq 0 $last >$queue/$job.tasks
if [[ $cluster == local ]]; then echo $job; else echo "$job;$cluster"; fi
"#;

/// While the file `down` exists, no job starts.
const SQUEUE: &str = r#"
[[ $cluster == local ]] || echo "CLUSTER: $cluster"
if [[ -z $named ]]; then
    rm $SITE/other-job 2>/dev/null && echo "99 RUNNING None"
    exit 0
fi
for file in $(ls $queue/*.tasks 2>/dev/null); do
    job=$(basename $file .tasks)
    for task in $(<$file); do
        echo "${job}_$task PENDING ReqNodeNotAvail, Reserved for maintenance"
        [[ -e $SITE/down ]] || (cd $SITE/k && SLURM_ARRAY_TASK_ID=$task sh $queue/$job.script)
    done
    [[ -e $SITE/down ]] || rm $file
done
"#;

fn site() -> Desk {
    let desk = campaign_desk();
    for (name, text) in
        [("sbatch", SBATCH), ("squeue", SQUEUE), ("scontrol", "echo MaxArraySize = 1001")]
    {
        desk.write("script", format!("{COMMON}{text}"));
        // Copied by another process: a handle of ours could leak into a child and block `exec`.
        finish(&mut desk.command_of("install", &format!("-D script bin/{name}")), 0);
    }
    desk
}

fn campaign(desk: &Desk, cap: u32, flags: &str) -> Command {
    let mut command =
        desk.command(&format!("campaign small.toml --executor slurm --out k {flags}"));
    let path = format!("{}:{}", desk.path("bin").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).env("SITE", desk.path("")).env("CAP", cap.to_string());
    command
}

#[test]
fn a_cap_on_queued_jobs_is_met_with_smaller_arrays_in_turn() {
    let desk = site();
    assert!(finish(&mut campaign(&desk, 0, ""), 2).err.contains("AssocMaxSubmitJobLimit"));
    finish(&mut campaign(&desk, 3, "--seeds 5 --resubmit 0"), 0);
    assert_eq!(desk.text("sizes"), "3\n3\n2\n2\n");

    desk.write("other-job", "\n");
    let said = finish(&mut campaign(&desk, 1, "--seeds 6 --resubmit 0"), 0).err;
    assert!(said.contains("waiting for room"), "{said}");
}

#[test]
fn jobs_are_followed_on_the_cluster_that_took_them_by_a_later_command_too() {
    use std::io::{BufRead, BufReader};
    let (desk, flags) = (site(), "--sbatch=--clusters=far --resubmit 0");
    desk.write("down", "");
    let mut first = campaign(&desk, 9, flags).spawn().unwrap();
    let mut lines = BufReader::new(first.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("`scancel --clusters=far --name=sage-")));
    assert!(lines.any(|line| line.ends_with("is ReqNodeNotAvail, Reserved for maintenance")));
    first.kill().and_then(|()| first.wait()).unwrap();

    std::fs::remove_file(desk.path("down")).unwrap();
    finish(&mut campaign(&desk, 9, flags), 0);
    assert_eq!(desk.text("sizes"), "4\n");
}
