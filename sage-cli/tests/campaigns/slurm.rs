use crate::support::{Desk, campaign_desk, finish, skip, wait_until};
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};

/// A folder's name with all that a shell or Slurm might interpret.
const OUT: &str = "it's $HOME %j";

struct Cluster<'a>(&'a Desk, Child);

impl<'a> Cluster<'a> {
    fn start(desk: &'a Desk) -> Result<Self, String> {
        let sockets = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [a, b] = sockets.map(|socket| socket.local_addr().unwrap().port());
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/slurm-cluster");
        let mut command = desk.command_of(script, &format!("cluster {a} {b}"));
        let child = command.stdin(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let (mut cluster, mut line) = (Self(desk, child), String::new());
        BufReader::new(cluster.1.stdout.take().unwrap()).read_line(&mut line).unwrap();
        if let Some(reason) = line.strip_prefix("skipped: ") {
            return Err(reason.trim().to_owned());
        }
        assert_eq!(line, "ready\n");
        Ok(cluster)
    }

    fn command(&self, program: &str, args: &str) -> Command {
        let mut command = self.0.command_of(program, args);
        command.env("SLURM_CONF", self.0.path("cluster/slurm.conf"));
        command
    }

    fn campaign(&self, flags: &str) -> Command {
        let mut command =
            self.command(crate::support::SAGE, "campaign small.toml --executor slurm");
        command.args(flags.split_whitespace()).args(["--out", OUT]);
        command
    }

    fn ask(&self, program: &str, args: &str) -> String {
        finish(&mut self.command(program, args), 0).out
    }

    /// The id of the one task that is left, once it is running and is not `old`.
    fn last_task(&self, old: &str) -> String {
        let mut queue = String::new();
        wait_until(|| {
            queue = self.ask("squeue", "--noheader --array --format=%T,%i").trim().to_owned();
            queue.starts_with("RUNNING")
                && !queue.contains('\n')
                && queue != format!("RUNNING,{old}")
        });
        queue.replace("RUNNING,", "")
    }
}

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        // Waiting closes the script's input, which stops the daemons.
        self.1.wait().unwrap();
    }
}

#[test]
fn slurm_gives_the_local_results_through_cancelled_tasks_and_a_killed_campaign() {
    let desk = campaign_desk();
    let cluster = match Cluster::start(&desk) {
        Ok(cluster) => cluster,
        Err(reason) => return skip("the Slurm test", &reason),
    };
    desk.sage("campaign small.toml --out local", 0);
    let (rows, table) = (desk.csv("local/results.csv"), format!("{OUT}/results.csv"));
    let done = |index: usize| {
        desk.path(format!("{OUT}/runs/{}/manifest.json", rows[index]["run"])).exists()
    };
    assert!(finish(&mut cluster.campaign("--partition none"), 2).err.contains("invalid partition"));

    // The second run cannot end while it is held, so its task is sure to be running when cancelled.
    let held = desk.hold(&format!("{OUT}/runs/{}", rows[1]["run"]));
    let flags = "--partition other --time 7 --memory 150M --resubmit 0";
    let campaign = cluster.campaign(flags).spawn().unwrap();
    wait_until(|| [0, 2, 3].into_iter().all(done));
    let first = cluster.last_task("");
    let job = cluster.ask("scontrol", &format!("show job {first}"));
    for passed_on in ["Partition=other", "TimeLimit=00:07:00", "MinMemoryNode=150M"] {
        assert!(job.contains(passed_on), "{job}");
    }
    cluster.ask("scancel", &first);
    let output = campaign.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.contains("with 3 tasks") && said.contains("with 1 tasks"), "{said}");
    assert_eq!(output.status.code(), Some(1));
    assert!(desk.csv(&table)[1]["problem"].contains(&format!("{first} (CANCELLED)")));

    let mut campaign = cluster.campaign("").spawn().unwrap();
    let second = cluster.last_task(&first);
    cluster.ask("scancel", &second);
    cluster.last_task(&second);
    campaign.kill().and_then(|()| campaign.wait()).unwrap();

    let mut campaign = cluster.campaign("").spawn().unwrap();
    let mut lines = BufReader::new(campaign.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("1 to do")));
    drop(held);
    assert!(lines.all(|line| !line.contains("Submitted")), "the running task was submitted again");
    assert!(campaign.wait().unwrap().success());
    assert_eq!(desk.text(&table), desk.text("local/results.csv"));
}

#[test]
fn a_time_past_the_partitions_limit_is_explained_and_a_shorter_one_recovers() {
    let desk = campaign_desk();
    let cluster = match Cluster::start(&desk) {
        Ok(cluster) => cluster,
        Err(reason) => return skip("the test of Slurm's time limit", &reason),
    };
    // The second command finds the tasks that the first has left, and submits none.
    for submits in [true, false] {
        let said = finish(&mut cluster.campaign("--partition other --time 11"), 2).err;
        assert!(said.contains("(PartitionTimeLimit)") && said.contains("another --time"), "{said}");
        assert_eq!(said.contains("Submitted"), submits, "{said}");
    }
    let said = finish(&mut cluster.campaign("--partition other --time 10 --resubmit 0"), 0).err;
    assert!(said.contains("Cancelled 4 tasks"), "{said}");
    assert_eq!(cluster.ask("squeue", "--noheader"), "");
}

#[test]
fn a_machine_with_no_slurm_is_told_so() {
    let desk = campaign_desk();
    let mut command = desk.command("campaign small.toml --executor slurm");
    assert!(finish(command.env("PATH", desk.path("")), 2).err.contains("use --executor local"));
}
