//! HeuristicLab's reply. Its field 2 was a double up to 3.3.12 and is an enum since, which no one
//! generated type can express.

use std::ops::Range;

use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};

use super::framing::{Varint, take_varint};
use super::heuristiclab::quality_message::Type;
use super::heuristiclab::{
    MultiObjectiveQualityMessage as Multi, SingleObjectiveQualityMessage as Single,
};

const SOLUTION_ID: u32 = 1;
const QUALITY_OR_TYPE: u32 = 2;
const SINGLE: u32 = 1000;
const MULTI: u32 = 1001;

/// Which HeuristicLab clients a reply is written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReplyForm {
    /// Both forms in one message. Every client accepts it, as each skips the other's fields.
    #[default]
    Dual,
    /// Strictly as up to 3.3.12: one quality.
    Legacy,
    /// Strictly as from 3.3.13.
    Modern,
}

/// Appends one whole frame. There must be at least one quality.
pub(crate) fn write_frame(form: ReplyForm, solution_id: i32, qualities: &[f64], out: &mut Vec<u8>) {
    let start = out.len();
    encoding::int32::encode(SOLUTION_ID, &solution_id, out);
    if form != ReplyForm::Modern {
        encoding::double::encode(QUALITY_OR_TYPE, &qualities[0], out);
    }
    match (form, qualities) {
        (ReplyForm::Legacy, _) => {}
        (_, &[quality]) => {
            encoding::int32::encode(QUALITY_OR_TYPE, &Type::SingleObjective.into(), out);
            encoding::message::encode(SINGLE, &Single { quality }, out);
        }
        _ => {
            let multi = Multi { qualities: qualities.to_vec() };
            encoding::int32::encode(QUALITY_OR_TYPE, &Type::MultiObjective.into(), out);
            encoding::message::encode(MULTI, &multi, out);
        }
    }
    let length = out.len() - start;
    encoding::encode_varint(length as u64, out);
    out[start..].rotate_left(length);
}

/// Whether a reply could start like this. A server of another protocol may send a banner and wait.
pub(crate) fn could_begin(mut start: &[u8]) -> bool {
    match take_varint(&mut start) {
        Varint::Value(tag) => {
            [SOLUTION_ID, QUALITY_OR_TYPE, SINGLE, MULTI].map(u64::from).contains(&(tag >> 3))
        }
        Varint::Unfinished => true,
        Varint::Endless => false,
    }
}

/// The most qualities in a reply that [`find_start`] recognizes.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) const MAX_QUALITIES: usize = 150;

/// Whether some bytes begin with a reply.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) enum Start {
    /// A complete reply, with the range of its message.
    Whole(Range<usize>),
    /// Possibly a reply.
    Unfinished,
    None,
}

/// Stricter than [`could_begin`], so that it can tell a reply from text: the id must come first.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) fn find_start(bytes: &[u8]) -> Start {
    // The last byte of a letter such as é, followed by the shortest reply, reads as 1,408 or more.
    const LENGTHS: Range<u64> = 4..1408;
    let key = |field: u32, wire: WireType| u64::from(field) << 3 | wire as u64;
    let after_id = [
        key(QUALITY_OR_TYPE, WireType::SixtyFourBit),
        key(QUALITY_OR_TYPE, WireType::Varint),
        key(SINGLE, WireType::LengthDelimited),
        key(MULTI, WireType::LengthDelimited),
    ];
    let mut rest = bytes;
    macro_rules! expect {
        (|$value:ident| $condition:expr) => {
            match take_varint(&mut rest) {
                Varint::Value($value) if $condition => $value,
                Varint::Unfinished => return Start::Unfinished,
                _ => return Start::None,
            }
        };
    }
    let length = expect!(|length| LENGTHS.contains(&length));
    let start = bytes.len() - rest.len();
    expect!(|first| first == key(SOLUTION_ID, WireType::Varint));
    expect!(|_id| true);
    expect!(|second| after_id.contains(&second));
    let end = start + length as usize;
    if end <= bytes.len() { Start::Whole(start..end) } else { Start::Unfinished }
}

/// The id and the qualities of a reply in any form. There may be no qualities.
pub(crate) fn read(mut message: &[u8]) -> Result<(i32, Vec<f64>), DecodeError> {
    let (mut legacy, mut single, mut multi) = (None, None, None);
    let (mut solution_id, mut declared_type) = (0, 0);
    let (input, context) = (&mut message, DecodeContext::default);
    while !input.is_empty() {
        match encoding::decode_key(input)? {
            (SOLUTION_ID, wire) => {
                encoding::int32::merge(wire, &mut solution_id, input, context())?
            }
            (QUALITY_OR_TYPE, wire @ WireType::SixtyFourBit) => {
                encoding::double::merge(wire, legacy.insert(0.0), input, context())?;
            }
            (QUALITY_OR_TYPE, wire) => {
                encoding::int32::merge(wire, &mut declared_type, input, context())?
            }
            (SINGLE, _) => single = Some(Single::decode_length_delimited(&mut *input)?.quality),
            (MULTI, _) => multi = Some(Multi::decode_length_delimited(&mut *input)?.qualities),
            (field, wire) => encoding::skip_field(wire, field, input, context())?,
        }
    }
    let qualities = match (multi, single.or(legacy)) {
        (Some(qualities), None) => qualities,
        (Some(qualities), _) if declared_type == i32::from(Type::MultiObjective) => qualities,
        (_, quality) => quality.into_iter().collect(),
    };
    Ok((solution_id, qualities))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(form: ReplyForm, qualities: &[f64]) -> Vec<u8> {
        let mut frame = Vec::new();
        write_frame(form, 0, qualities, &mut frame);
        frame
    }

    #[test]
    fn zeros_are_written_out() {
        let expected =
            [&[25, 0x08, 0, 0x11][..], &[0; 8], &[0x10, 1, 0xc2, 0x3e, 9, 0x09], &[0; 8]];
        assert_eq!(frame(ReplyForm::Dual, &[0.0]), expected.concat());
    }

    #[test]
    fn every_form_is_read_back() {
        for form in [ReplyForm::Dual, ReplyForm::Legacy, ReplyForm::Modern] {
            assert_eq!(read(&frame(form, &[1.5])[1..]).unwrap().1, [1.5]);
        }
        for form in [ReplyForm::Dual, ReplyForm::Modern] {
            assert_eq!(read(&frame(form, &[1.5, -2.0])[1..]).unwrap().1, [1.5, -2.0]);
        }
    }
}
