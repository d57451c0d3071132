//! HeuristicLab's request.

use std::collections::HashMap;
use std::fmt::Display;

use prost::Message;

use super::framing::{Frame, FrameBuffer, Varint, preview, take_varint};
use super::heuristiclab::SolutionMessage;
use super::heuristiclab::solution_message as field;
use crate::model::{BindError, Description, Failure, Named, Solution, Value, pack};

/// Variables that HeuristicLab's algorithms add to a solution for their own use.
const BOOKKEEPING: [&str; 12] = [
    "Quality",
    "Qualities",
    "MoveQuality",
    "Rank",
    "CrowdingDistance",
    "Age",
    "SuccessfulOffspring",
    "Velocity",
    "PersonalBest",
    "PersonalBestQuality",
    "NeighborBest",
    "NeighborBestQuality",
];

/// Takes the buffer's next request if it is complete. The error quotes what was received instead.
pub(crate) fn take_message(buffer: &mut FrameBuffer) -> Result<Option<SolutionMessage>, String> {
    let garbage = |received: &[u8], cause: &dyn Display| {
        format!(
            "expected a length-prefixed SolutionMessage, but {} came ({cause})",
            preview(received)
        )
    };
    match buffer.next_frame() {
        Ok(Frame::Complete(frame)) => {
            SolutionMessage::decode(frame).map(Some).map_err(|error| garbage(frame, &error))
        }
        Ok(Frame::Partial { start, length }) if !could_begin(start, length) => {
            Err(garbage(buffer.pending(), &"no such message starts like this"))
        }
        Ok(Frame::Partial { .. } | Frame::Nothing) => Ok(None),
        Err(error) => Err(garbage(buffer.pending(), &error)),
    }
}

/// Converts the message to a solution of this model.
pub(crate) fn bind_message(
    model: &Description,
    message: SolutionMessage,
) -> Result<Solution, BindError> {
    if !model.takes_any_variables {
        return model.bind(inputs_of(message));
    }
    let mut lengths = HashMap::new();
    macro_rules! note_lengths {
        ($($field:ident),*) => {
            $(lengths.extend(message.$field.iter().map(|array| (array.name.clone(), array.length())));)*
        };
    }
    note_lengths!(integer_array_vars, double_array_vars, bool_array_vars, string_array_vars);
    let named = |(name, value): (String, Value)| {
        let length = lengths.get(&name).and_then(|&length| usize::try_from(length).ok());
        Named { columns: length.filter(|length| (1..value.len()).contains(length)), name, value }
    };
    let is_bookkeeping = |name: &str| BOOKKEEPING.contains(&name) || name.ends_with(".Strategy");
    pack(
        inputs_of(message)
            .into_iter()
            .filter(|(name, _)| !is_bookkeeping(name))
            .map(named)
            .collect(),
    )
}

/// Every variable of the message. A matrix becomes an array, row by row.
fn inputs_of(message: SolutionMessage) -> Vec<(String, Value)> {
    let mut inputs = Vec::new();
    macro_rules! add {
        ($field:ident, |$data:ident| $value:expr) => {
            for variable in message.$field {
                let $data = variable.data;
                inputs.push((variable.name, $value));
            }
        };
    }
    add!(integer_vars, |data| Value::Integer(data.unwrap_or_default().into()));
    add!(integer_array_vars, |data| Value::Integers(data.into_iter().map(i64::from).collect()));
    add!(double_vars, |data| Value::Real(data.unwrap_or_default()));
    add!(double_array_vars, |data| Value::Reals(data));
    add!(bool_vars, |data| Value::Boolean(data.unwrap_or_default()));
    add!(bool_array_vars, |data| Value::Booleans(data));
    add!(string_vars, |data| Value::Text(data.unwrap_or_default()));
    add!(string_array_vars, |data| Value::Texts(data));
    add!(raw_vars, |data| Value::Bytes(data.unwrap_or_default()));
    inputs
}

/// Builds a request with the id 0.
pub(crate) fn message_of(variables: &[Named]) -> Result<SolutionMessage, Failure> {
    let mut message = SolutionMessage::default();
    for variable in variables {
        let Named { name, value, columns } = variable.clone();
        let narrow = |&x: &i64| {
            let cause =
                || format!("`{}` is {x}, but HeuristicLab's integers have 32 bits", variable.name);
            i32::try_from(x).map_err(|_| Failure::invalid_request(cause()))
        };
        let length = i32::try_from(columns.unwrap_or(value.len())).ok();
        match value {
            Value::Integer(x) => {
                message.integer_vars.push(field::IntegerVariable { name, data: Some(narrow(&x)?) })
            }
            Value::Real(x) => {
                message.double_vars.push(field::DoubleVariable { name, data: Some(x) })
            }
            Value::Boolean(x) => {
                message.bool_vars.push(field::BoolVariable { name, data: Some(x) })
            }
            Value::Text(x) => {
                message.string_vars.push(field::StringVariable { name, data: Some(x) })
            }
            Value::Bytes(x) => message.raw_vars.push(field::RawVariable { name, data: Some(x) }),
            Value::Integers(wide) => {
                let data = wide.iter().map(narrow).collect::<Result<_, _>>()?;
                message.integer_array_vars.push(field::IntegerArrayVariable { name, data, length });
            }
            Value::Reals(data) => {
                message.double_array_vars.push(field::DoubleArrayVariable { name, data, length })
            }
            Value::Booleans(data) => {
                message.bool_array_vars.push(field::BoolArrayVariable { name, data, length })
            }
            Value::Texts(data) => {
                message.string_array_vars.push(field::StringArrayVariable { name, data, length })
            }
        }
    }
    Ok(message)
}

/// Whether `start` could begin a `SolutionMessage` of `length` bytes. Without this, garbage whose
/// first byte promises more than follows would be waited for.
fn could_begin(start: &[u8], length: usize) -> bool {
    /// Bounds the work for a message that arrives a byte at a time.
    const FIELDS_CHECKED: usize = 16;
    let mut rest = start;
    macro_rules! varint {
        () => {
            match take_varint(&mut rest) {
                Varint::Value(value) => value,
                Varint::Unfinished => return true,
                Varint::Endless => return false,
            }
        };
    }
    for index in 0..FIELDS_CHECKED {
        let tag = varint!();
        // Fields that a later HeuristicLab may add are written after the known ones.
        let content = match (tag >> 3, tag & 7, index) {
            (1, 0, _) | (11.., 0, 1..) => {
                varint!();
                0
            }
            (2..=10, 2, _) | (11.., 2, 1..) => varint!(),
            (11.., 1, 1..) => 8,
            (11.., 5, 1..) => 4,
            _ => return false,
        };
        let room = length - (start.len() - rest.len());
        // A variable starts with its name, its data or its length.
        let is_variable = (2..=10).contains(&(tag >> 3)) && content > 0;
        let starts_badly = rest.first().is_some_and(|inner| !(1..=3).contains(&(inner >> 3)));
        if content > room as u64 || (is_variable && starts_badly) {
            return false;
        }
        rest = rest.get(content as usize..).unwrap_or_default();
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message_with_all_nine_kinds() -> (Vec<Value>, Vec<u8>) {
        let values = vec![
            Value::Integer(-3),
            Value::Integers(vec![1, -2]),
            Value::Real(1.5),
            Value::Reals(vec![0.25]),
            Value::Boolean(false),
            Value::Booleans(vec![true, false]),
            Value::Text("hé".into()),
            Value::Texts(vec!["x".into(), "y".into()]),
            Value::Bytes(vec![0, 255]),
        ];
        let named = |(index, value): (_, &Value)| Named::new(format!("v{index}"), value.clone());
        let variables: Vec<_> = values.iter().enumerate().map(named).collect();
        let bytes = message_of(&variables).unwrap().encode_to_vec();
        (values, bytes)
    }

    #[test]
    fn all_nine_kinds_survive_a_round_trip() {
        let (values, bytes) = message_with_all_nine_kinds();
        let inputs = inputs_of(SolutionMessage::decode(&bytes[..]).unwrap());
        assert_eq!(inputs.into_iter().map(|(_, value)| value).collect::<Vec<_>>(), values);
    }

    #[test]
    fn every_prefix_of_a_valid_message_is_accepted() {
        let (_, mut bytes) = message_with_all_nine_kinds();
        bytes.extend([11 << 3, 7]);
        assert!((0..bytes.len()).all(|end| could_begin(&bytes[..end], bytes.len())));
    }

    #[test]
    fn other_protocols_are_refused_by_their_first_bytes() {
        for garbage in [
            &b"GET / HTTP/1.1\r\n"[..],
            b"PRI * HTTP/2.0",
            b"hello\n",
            b"{\"a\": 1}",
            b"\x16\x03\x01",
        ] {
            assert!(!could_begin(&garbage[1..], garbage[0].into()), "{}", garbage.escape_ascii());
        }
    }
}
