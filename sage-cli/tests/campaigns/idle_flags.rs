//! An option that a command cannot obey is refused or noted, and is not in its help.

use crate::support::campaign_desk;

const SMALL: &str = "--mesh 4x4 --packets 300";

#[test]
fn an_idle_option_is_noted_and_changes_nothing() {
    let desk = campaign_desk();
    desk.write("s.toml", "engine = 'wrapper'");
    desk.sage("campaign small.toml --out k", 0);
    let (plan, qualify) = (format!("plan {SMALL}"), "qualify --packets 300 --trials 100 --seeds 1");
    for (command, option, named) in [
        (&*plan, "--engine gem5", "--engine"),
        (&plan, "--threads 2 --packets-csv", "--threads, --packets-csv"),
        (&plan, "--set Engine=wrapper", "--set Engine"),
        (&plan, "s.toml", "the scenario's `engine`"),
        (qualify, "--engine wrapper --packets-csv", "--engine, --packets-csv"),
        ("qualify --study allocation --trials 100 --mesh 4x4", "--hot 1,1", "--hot"),
        ("compare --runs k", "--jobs 2", "--jobs"),
        (&format!("compare {SMALL} --seeds 1"), "--packets-csv", "--packets-csv"),
        ("campaign small.toml --out k", "--set threads=2", "--set threads"),
        ("campaign small.toml --out k --collect", "--same-build", "--same-build"),
    ] {
        let (plain, noted) = (desk.sage(command, 0), desk.sage(&format!("{command} {option}"), 0));
        assert!(noted.err.contains(&format!("note: ignoring {named}:")), "{option}: {}", noted.err);
        assert!(!plain.err.contains("ignoring") && plain.out == noted.out, "{command} {option}");
    }
}

#[test]
fn finished_runs_cannot_be_given_another_scenario() {
    let desk = campaign_desk();
    desk.sage("campaign small.toml --out k", 0);
    for flag in ["--mesh 8x8", "--ber 3e-5", "--engine mesh", "--set network.vcs=2"] {
        let said = desk.sage(&format!("compare --runs k {flag}"), 2).err;
        let name = flag.split(' ').next().unwrap();
        assert!(said.contains(name) && said.contains("leave out --runs"), "{said}");
    }
}

#[test]
fn help_lists_only_flags_that_do_something() {
    let desk = campaign_desk();
    for (command, hidden) in [
        ("plan", "engine threads packets-csv plan"),
        ("qualify", "engine packets-csv"),
        ("crosscheck", "engine packets-csv"),
        ("saturate", "plan payload"),
        ("compare", "policy"),
    ] {
        let help = desk.sage(&format!("{command} --help"), 0).out;
        let lists = |flag: &str| {
            help.lines().any(|line| line.split_whitespace().next() == Some(&format!("--{flag}")))
        };
        assert!(lists("mesh") && !hidden.split(' ').any(lists), "{help}");
    }
}

#[test]
fn what_a_run_would_note_is_noted_by_the_commands_that_make_many() {
    let desk = campaign_desk();
    let note = desk.json("run --mesh 4x4 --packets 300")["notes"][0].as_str().unwrap().to_owned();
    assert!(note.contains("--hot none"));
    for command in ["plan", "compare --seeds 1", "saturate --policy fixed-2 --seeds 1 --step 100"] {
        assert!(desk.sage(&format!("{command} {SMALL}"), 0).out.contains(&note), "{command}");
    }
}
