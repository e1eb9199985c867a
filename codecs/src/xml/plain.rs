//! The fast path: tags with ASCII names and no references. Anything else, sound or not, is declined and goes
//! to quick-xml, so nothing here ever reports an error.

use super::{Attribute, StartTag};
use crate::limits;

const STARTS_NAME: u8 = 1;
const IN_NAME: u8 = 2;
const SPACE: u8 = 4;

const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte] = match byte as u8 {
            b'A'..=b'Z' | b'a'..=b'z' | b'_' => STARTS_NAME | IN_NAME,
            b'0'..=b'9' | b'-' | b'.' => IN_NAME,
            b' ' | b'\n' | b'\t' | b'\r' => SPACE,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

#[inline(always)]
fn has_class(bytes: &[u8], at: usize, class: u8) -> bool {
    bytes.get(at).is_some_and(|&byte| CLASSES[usize::from(byte)] & class != 0)
}

#[inline(always)]
fn skip_class(bytes: &[u8], mut at: usize, class: u8) -> usize {
    while has_class(bytes, at, class) {
        at += 1;
    }
    at
}

/// The offset of the next `<` from `from` on. Most lie a few bytes ahead, where a call to memchr would cost
/// more than the search.
#[inline(always)]
pub(super) fn next_tag(bytes: &[u8], from: usize) -> Option<usize> {
    const ONES: u128 = u128::from_le_bytes([1; 16]);
    let rest = bytes.get(from..)?;
    if let Some(block) = rest.first_chunk() {
        let differences = u128::from_le_bytes(*block) ^ (ONES * b'<' as u128);
        let zero_bytes = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zero_bytes != 0 {
            return Some(from + zero_bytes.trailing_zeros() as usize / 8);
        }
    }
    memchr::memchr(b'<', rest).map(|offset| from + offset)
}

/// The colon, if any, and the end of the qualified name that starts at `at`.
#[inline(always)]
fn qualified_name(bytes: &[u8], at: usize) -> Option<(Option<usize>, usize)> {
    let part = |at| has_class(bytes, at, STARTS_NAME).then(|| skip_class(bytes, at + 1, IN_NAME));
    let end = part(at)?;
    if bytes.get(end) == Some(&b':') { Some((Some(end), part(end + 1)?)) } else { Some((None, end)) }
}

/// Reads the start tag whose `<` is at `start`.
#[inline(always)]
pub(super) fn start_tag<'a>(text: &'a str, start: usize, attributes: &mut Vec<Attribute<'a>>) -> Option<StartTag<'a>> {
    let bytes = text.as_bytes();
    let (colon, name_end) = qualified_name(bytes, start + 1)?;
    let (is_empty, end) = match bytes.get(name_end)? {
        b'>' => (false, name_end + 1),
        _ => rest_of_tag(text, name_end, attributes)?,
    };
    let qualified_name = text.get(start + 1..name_end)?;
    Some(StartTag { qualified_name, colon: colon.map(|colon| colon - start - 1), is_empty, length: end - start })
}

fn rest_of_tag<'a>(text: &'a str, mut at: usize, attributes: &mut Vec<Attribute<'a>>) -> Option<(bool, usize)> {
    let bytes = text.as_bytes();
    loop {
        let start = skip_class(bytes, at, SPACE);
        match bytes.get(start..)? {
            [b'>', ..] => return Some((false, start + 1)),
            [b'/', b'>', ..] => return Some((true, start + 2)),
            _ if start == at || attributes.len() == limits::ATTRIBUTES => return None,
            _ => {}
        }
        let (colon, name_end) = qualified_name(bytes, start)?;
        let [b'=', quote @ (b'"' | b'\''), rest @ ..] = bytes.get(name_end..)? else { return None };
        let length = memchr::memchr3(*quote, b'<', b'&', rest).filter(|&length| rest[length] == *quote)?;
        attributes.push(Attribute {
            prefix: text.get(start..colon.unwrap_or(start))?,
            name: text.get(colon.map_or(start, |colon| colon + 1)..name_end)?,
            value: text.get(name_end + 2..name_end + 2 + length)?,
        });
        at = name_end + length + 3;
    }
}

/// The end of the tag at `start`, if it is exactly `</name>`.
#[inline(always)]
pub(super) fn end_tag(bytes: &[u8], start: usize, name: &str) -> Option<usize> {
    let close = start + 2 + name.len();
    (bytes.get(close) == Some(&b'>') && bytes.get(start + 2..close)? == name.as_bytes()).then_some(close + 1)
}
