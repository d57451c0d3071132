//! The canonical bytes of a solution. Cache keys and the store depend on them, so they are fixed:
//! per value a type tag, a count, and the entries.

use prost::bytes::Buf;
use prost::encoding::{decode_varint, encode_varint};

use super::{Solution, Value};

pub(crate) fn encode_solution(solution: &Solution, out: &mut Vec<u8>) {
    for value in solution.values() {
        // A scalar and an array of one entry mean the same, so they share a tag.
        match value {
            Value::Integer(_) | Value::Integers(_) => {
                put_header(0, value.len(), out);
                let zigzag = value.integers().iter().map(|x| ((x << 1) ^ (x >> 63)) as u64);
                // Usually every entry takes one byte, and all can be written at once.
                match zigzag.clone().fold(0, |all, x| all | x) {
                    ..0x80 => out.extend(zigzag.map(|x| x as u8)),
                    _ => zigzag.for_each(|x| encode_varint(x, out)),
                }
            }
            Value::Real(_) | Value::Reals(_) => {
                put_header(1, value.len(), out);
                // Adding zero turns -0.0 into 0.0.
                out.extend(value.reals().iter().flat_map(|x| (x + 0.0).to_le_bytes()));
            }
            Value::Boolean(_) | Value::Booleans(_) => {
                put_header(2, value.len(), out);
                out.extend(value.booleans().iter().map(|&x| u8::from(x)));
            }
            Value::Text(_) | Value::Texts(_) => {
                put_header(3, value.len(), out);
                for text in value.texts() {
                    encode_varint(text.len() as u64, out);
                    out.extend_from_slice(text.as_bytes());
                }
            }
            Value::Bytes(bytes) => {
                put_header(4, bytes.len(), out);
                out.extend_from_slice(bytes);
            }
        }
    }
}

fn put_header(tag: u8, count: usize, out: &mut Vec<u8>) {
    out.push(tag);
    encode_varint(count as u64, out);
}

/// Reads the values back, each as an array. `None` if the bytes are damaged.
pub(crate) fn decode_solution(mut bytes: &[u8]) -> Option<Solution> {
    let input = &mut bytes;
    let mut values = Vec::new();
    while let Ok(tag) = input.try_get_u8() {
        let count = decode_varint(input).ok()?;
        values.push(match tag {
            0 => Value::Integers(repeat(count, || {
                decode_varint(input).ok().map(|x| (x >> 1) as i64 ^ -((x & 1) as i64))
            })?),
            1 => Value::Reals(repeat(count, || input.try_get_f64_le().ok())?),
            2 => Value::Booleans(repeat(count, || input.try_get_u8().ok().map(|x| x != 0))?),
            3 => Value::Texts(repeat(count, || {
                let length = decode_varint(input).ok()?;
                String::from_utf8(repeat(length, || input.try_get_u8().ok())?).ok()
            })?),
            4 => Value::Bytes(repeat(count, || input.try_get_u8().ok())?),
            _ => return None,
        });
    }
    Some(Solution::new(values))
}

fn repeat<T>(count: u64, mut read: impl FnMut() -> Option<T>) -> Option<Vec<T>> {
    (0..count).map(|_| read()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(values: Vec<Value>) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode_solution(&Solution::new(values), &mut bytes);
        bytes
    }

    #[test]
    fn every_type_survives_a_round_trip() {
        let values = vec![
            Value::Integers(vec![i64::MIN, -1, 0, 300, i64::MAX]),
            Value::Reals(vec![1.5, -2.25]),
            Value::Booleans(vec![true, false]),
            Value::Texts(vec!["Größe".into(), String::new()]),
            Value::Bytes(vec![0, 255]),
        ];
        let bytes = encoded(values.clone());
        assert_eq!(decode_solution(&bytes).unwrap().values(), values);
        assert_eq!(decode_solution(&bytes[..bytes.len() - 1]), None);
    }

    #[test]
    fn the_bytes_are_those_of_store_format_1() {
        let values = vec![Value::Integers(vec![2, -1]), Value::Real(-0.0), Value::Text("a".into())];
        assert_eq!(encoded(values), [0, 2, 4, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 3, 1, 1, b'a']);
    }
}
