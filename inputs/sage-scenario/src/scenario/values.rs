//! The ways in which a value may be written.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

/// Text without its quotes, and anything else as it was written.
fn as_text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// A value that is written as it is on the command line.
pub(super) mod text {
    use super::*;
    use sage_core::Invalid;
    use std::{fmt::Display, str::FromStr};

    pub(crate) fn serialize<S: Serializer>(
        value: &impl Display,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        out.collect_str(value)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>, T: FromStr<Err = Invalid>>(
        input: D,
    ) -> Result<T, D::Error> {
        as_text(&Value::deserialize(input)?)
            .parse()
            .map_err(|e: Invalid| D::Error::custom(e.message()))
    }
}

/// `"WxH"` or `[W, H]`.
pub(super) mod size {
    use super::*;
    use sage_core::network::geometry::Mesh;

    pub(crate) fn serialize<S: Serializer>(size: &Option<Mesh>, out: S) -> Result<S::Ok, S::Error> {
        size.map(|size| size.to_string()).serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        input: D,
    ) -> Result<Option<Mesh>, D::Error> {
        let text = match Value::deserialize(input)? {
            Value::Null => return Ok(None),
            Value::String(text) => text,
            Value::Array(sides) if sides.len() == 2 => format!("{}x{}", sides[0], sides[1]),
            other => other.to_string(),
        };
        text.parse::<Mesh>().map(Some).map_err(|error| D::Error::custom(error.message()))
    }
}

/// A whole number, or one such as `"250k"`.
pub(super) mod count {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(count: &Option<u64>, out: S) -> Result<S::Ok, S::Error> {
        count.serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        input: D,
    ) -> Result<Option<u64>, D::Error> {
        let text = match Value::deserialize(input)? {
            Value::Null => return Ok(None),
            Value::String(text) => text,
            other => other.to_string(),
        };
        sage_traffic::parse_count(&text).map(Some).map_err(D::Error::custom)
    }
}

/// `"none"`, or one or a list of `"X,Y"` or `[X, Y]`.
pub(super) mod hot {
    use super::*;
    use sage_core::network::geometry::Coord;

    type Hot = Option<Vec<Coord>>;

    pub(crate) fn serialize<S: Serializer>(hot: &Hot, out: S) -> Result<S::Ok, S::Error> {
        let pairs = |hot: &Vec<Coord>| hot.iter().map(|at| [at.x, at.y]).collect::<Vec<_>>();
        hot.as_ref().map(pairs).serialize(out)
    }

    fn region(value: &Value) -> Result<Coord, String> {
        let text = as_text(value);
        let pair = text.trim_matches(['[', ']', '(', ')', ' ']).split_once(',');
        pair.and_then(|(x, y)| Some(Coord { x: x.trim().parse().ok()?, y: y.trim().parse().ok()? }))
            .ok_or_else(|| {
                format!("{value} is not a region; write X,Y such as 2,7, or `none` alone")
            })
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Hot, D::Error> {
        let items = match Value::deserialize(input)? {
            Value::Null => return Ok(None),
            Value::Array(items) if !items.iter().any(Value::is_number) => items,
            one => vec![one],
        };
        if matches!(&items[..], [Value::String(word)] if word.eq_ignore_ascii_case("none")) {
            return Ok(Some(Vec::new()));
        }
        items.iter().map(region).collect::<Result<_, _>>().map(Some).map_err(D::Error::custom)
    }
}
