//! The TOML description of a transformer and its placement.

use crate::limits::LOWEST_RATE;
use crate::suggest;
use sage_core::Invalid;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Description {
    pub(super) name: String,
    /// The cap, in packets/router/cycle.
    pub(super) rate: f64,
    pub(super) shape: Shape,
    pub(super) placement: Placement,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shape {
    /// The tokens that go through together.
    pub(super) tokens: u64,
    /// The tokens that each of them attends to, if not just those.
    pub(super) attended: Option<u64>,
    pub(super) width: u64,
    pub(super) heads: u64,
    pub(super) kv_heads: Option<u64>,
    pub(super) blocks: u64,
    pub(super) mlp: u64,
    /// Whether the MLP has a gate beside its up-projection.
    #[serde(default)]
    pub(super) gated: bool,
    /// The rows and columns of an input that is projected to `width`; none for a table look-up.
    pub(super) input: Option<[u64; 2]>,
    /// The classes, or the vocabulary.
    pub(super) outputs: u64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Placement {
    pub(super) replicas: u64,
    /// The inferences in flight in each replica.
    pub(super) contexts: u64,
    #[serde(default)]
    pub(super) layout: Layout,
    /// The replicas side by side in a tiled layout.
    pub(super) across: Option<u64>,
    /// The multiply-accumulates that the core at one router does in a cycle.
    pub(super) macs_per_cycle: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Layout {
    /// Each replica has a rectangle, and each stage a patch beside the stage before.
    #[default]
    Tiled,
    /// Each stage's routers lie anywhere, as under an allocator that ignores distance.
    Scattered,
}

impl Description {
    pub(super) fn parse(text: &str, file: &str) -> Result<Self, Invalid> {
        let description: Self = toml::from_str(text).map_err(|error| {
            let before =
                &text.as_bytes()[..error.span().map_or(0, |span| span.start).min(text.len())];
            let line = before.iter().filter(|&&byte| byte == b'\n').count() + 1;
            Invalid::new(format!("{file}, line {line}"), explain(error.message()))
        })?;
        description
            .check()
            .map_err(|(key, problem)| Invalid::new(format!("{file}, key {key}"), problem))?;
        Ok(description)
    }

    fn check(&self) -> Result<(), (&'static str, String)> {
        let (shape, placement) = (&self.shape, &self.placement);
        let [rows, columns] = shape.input.unwrap_or([1, 1]);
        let (kv_heads, across) =
            (shape.kv_heads.unwrap_or(shape.heads), placement.across.unwrap_or(1));
        for (key, value, most) in [
            ("shape.tokens", shape.tokens, 1 << 20),
            ("shape.attended", shape.attended.unwrap_or(1), 1 << 24),
            ("shape.width", shape.width, 1 << 17),
            ("shape.heads", shape.heads, 1 << 17),
            ("shape.kv_heads", kv_heads, shape.heads),
            ("shape.blocks", shape.blocks, 256),
            ("shape.mlp", shape.mlp, 1 << 20),
            ("shape.input", rows, 1 << 20),
            ("shape.input", columns, 1 << 20),
            ("shape.outputs", shape.outputs, 1 << 24),
            ("placement.replicas", placement.replicas, 1024),
            ("placement.contexts", placement.contexts, 256),
            ("placement.across", across, placement.replicas),
            ("placement.macs_per_cycle", placement.macs_per_cycle, 1 << 32),
        ] {
            if !(1..=most).contains(&value) {
                return Err((key, format!("{value} is out of range; use 1 to {most}")));
            }
        }
        for (key, part, whole, name) in [
            ("shape.heads", shape.heads, shape.width, "width"),
            ("shape.kv_heads", kv_heads, shape.heads, "heads"),
            ("placement.across", across, placement.replicas, "replicas"),
        ] {
            if !whole.is_multiple_of(part) {
                return Err((
                    key,
                    format!("{part} does not divide {name} = {whole}; use a divisor"),
                ));
            }
        }
        if !(LOWEST_RATE..=1.0).contains(&self.rate) {
            let problem = format!(
                "{:?} is out of range; use {LOWEST_RATE:e} to 1 packets/router/cycle",
                self.rate
            );
            return Err(("rate", problem));
        }
        if self.name.chars().count() > 80 || self.name.contains(char::is_control) {
            return Err((
                "name",
                "does not fit a table; use one line of at most 80 characters".into(),
            ));
        }
        Ok(())
    }
}

/// The parser's message with a remedy. It lists an unknown name and the known ones in backticks.
fn explain(message: &str) -> String {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match names[..] {
        [name, ref known @ ..] if message.starts_with("unknown") => {
            format!("{} is unknown; {}", suggest::quoted(name), suggest::remedy(name, known))
        }
        [name] if message.starts_with("missing field") => {
            format!("the key {name} is missing; add it")
        }
        _ => {
            let message = message
                .replace('\n', " ")
                .replace("u64", "a whole number")
                .replace("f64", "a number");
            format!("{message}; write key = value, with text in straight quotes and numbers bare")
        }
    }
}
