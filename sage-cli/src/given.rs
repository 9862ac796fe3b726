//! Options that a command takes from `sage run` or `sage campaign`, and has no use for.

use clap::parser::ValueSource;
use sage_core::Invalid;
use sage_core::console::say;
use sage_lab::Scenario;

/// Keeps an argument out of `--help` if it is one of `keys`. It is still accepted.
pub(crate) fn hide(keys: &'static [&str]) -> impl FnMut(clap::Arg) -> clap::Arg {
    move |arg| if keys.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg }
}

/// What the user has set: each by its key, and as it was written.
#[derive(Clone)]
pub(crate) struct Given(Vec<(String, String)>);

impl Given {
    /// The flags and the `--set` keys in the `matches` of `command`'s subcommand.
    pub(crate) fn new(command: &clap::Command, matches: &clap::ArgMatches) -> Self {
        let Some((name, matches)) = matches.subcommand() else { return Self(Vec::new()) };
        let arguments = command.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments());
        let flags = arguments.filter_map(|arg| {
            let (key, long) = (arg.get_id().as_str(), arg.get_long()?);
            let is_given = matches.ids().any(|id| id == key)
                && matches.value_source(key) == Some(ValueSource::CommandLine);
            is_given.then(|| (key.to_owned(), format!("--{long}")))
        });
        let settings = matches.try_get_many::<String>("set").ok().flatten().into_iter().flatten();
        let keys = settings.filter_map(|setting| Some(setting.split_once('=')?.0.trim()));
        let keys = keys.map(|key| (Scenario::spelling(key), format!("--set {key}")));
        Self(keys.chain(flags.filter(|flag| flag.0 != "set")).collect())
    }

    /// These, and the keys that the file of `scenario` has changed.
    pub(crate) fn and_file(&self, scenario: &Scenario) -> Result<Self, Invalid> {
        let (mut all, defaults) = (self.clone(), Scenario::default().entries()?);
        for (key, _) in scenario.entries()?.into_iter().filter(|entry| !defaults.contains(entry)) {
            if !all.has(&key) {
                all.0.push((key.clone(), format!("the scenario's `{key}`")));
            }
        }
        Ok(all)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.0.iter().any(|given| given.0 == key)
    }

    /// Those whose keys are `idle`, as they were written; `None` if there are none.
    pub(crate) fn list(&self, idle: impl Fn(&str) -> bool) -> Option<String> {
        let names: Vec<_> = self.0.iter().filter(|it| idle(&it.0)).map(|it| &*it.1).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    /// Says which of them are ignored, and why.
    pub(crate) fn note_if(&self, idle: impl Fn(&str) -> bool, why: &str) {
        if let Some(names) = self.list(idle) {
            say(format_args!("note: ignoring {names}: {why}"));
        }
    }

    pub(crate) fn note(&self, keys: &[&str], why: &str) {
        self.note_if(|key| keys.contains(&key), why);
    }

    /// Notes the flags of execution that have nothing to act on when no run is started.
    pub(crate) fn note_execution(&self, why: &str) {
        self.note(&EXECUTION, why);
    }

    /// Notes what a command that runs campaigns cannot obey.
    pub(crate) fn note_for_campaign(&self) {
        if self.has("collect") {
            self.note_execution("--collect starts no run");
        }
        let is_set = |it: &&(String, String)| it.1.starts_with("--set ");
        Self(self.0.iter().filter(is_set).cloned().collect()).note(
            &["out", "threads", "json"],
            "the command decides where its runs go and how; see --out and --jobs",
        );
    }
}

/// The flags that say how runs are started.
pub(crate) const EXECUTION: [&str; 9] = [
    "executor",
    "jobs",
    "memory",
    "same_build",
    "partition",
    "time",
    "cpus_per_task",
    "resubmit",
    "sbatch",
];
