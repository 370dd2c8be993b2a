//! Arguments that are numbers, read as C reads them.

use super::Call;
use super::call::shown;
use crate::Result;
use crate::gnu_m4::syntax::is_space;
use crate::text::source::skip;

/// The number at the start of a text, which is 0 if there is none.
pub(super) struct Reading<T> {
    pub value: T,
    /// How much of the text it took. Only a number makes that more than 0.
    pub length: usize,
    pub is_too_large: bool,
}

impl<T> Reading<T> {
    /// Warns of anything odd about `text`, which this was read from. Tells whether it is a number.
    #[inline]
    pub fn check(&self, call: &mut Call, text: &[u8]) -> bool {
        let problem = match text {
            [] => "is empty, and is taken for 0",
            _ if self.length < text.len() => "is not a number",
            [first, ..] if is_space(first) => "has white space before the number",
            _ if self.is_too_large => "is out of range",
            _ => return true,
        };
        call.warn(format!("the argument {} {problem}", shown(text)));
        self.length == text.len()
    }
}

/// Whether a number is negative, and where it starts, after white space and a sign.
#[inline]
fn sign(text: &[u8]) -> (bool, usize) {
    let start = skip(text, 0, is_space);
    match text.get(start) {
        Some(sign @ (b'+' | b'-')) => (*sign == b'-', start + 1),
        _ => (false, start),
    }
}

/// A decimal integer. One that is out of range gives the nearest.
#[inline]
pub(super) fn read_integer(text: &[u8]) -> Reading<i64> {
    let (is_negative, start) = sign(text);
    let end = skip(text, start, u8::is_ascii_digit);
    let exact = text[start..end].iter().try_fold(0_i64, |value, digit| {
        let digit = i64::from(digit - b'0');
        (value.checked_mul(10)?).checked_add(if is_negative { -digit } else { digit })
    });
    Reading {
        value: exact.unwrap_or(if is_negative { i64::MIN } else { i64::MAX }),
        length: if end > start { end } else { 0 },
        is_too_large: exact.is_none(),
    }
}

/// A decimal or hexadecimal fraction, an infinity, or `nan`.
pub(super) fn read_float(text: &[u8]) -> Reading<f64> {
    let (is_negative, start) = sign(text);
    let rest = text[start..].to_ascii_lowercase();
    let found = read_float_word(&rest).or_else(|| read_float_digits(&rest));
    let Some((size, length)) = found else {
        return Reading {
            value: 0.0,
            length: 0,
            is_too_large: false,
        };
    };
    Reading {
        value: if is_negative { -size } else { size },
        length: start + length,
        is_too_large: size.is_infinite() && rest[0] != b'i',
    }
}

fn read_float_word(text: &[u8]) -> Option<(f64, usize)> {
    if text.starts_with(b"nan(") {
        let end = skip(text, 4, |byte| {
            byte.is_ascii_alphanumeric() || *byte == b'_'
        });
        return Some((
            f64::NAN,
            if text.get(end) == Some(&b')') {
                end + 1
            } else {
                3
            },
        ));
    }
    let words = [
        ("infinity", f64::INFINITY),
        ("inf", f64::INFINITY),
        ("nan", f64::NAN),
    ];
    let (word, value) = words
        .into_iter()
        .find(|(word, _)| text.starts_with(word.as_bytes()))?;
    Some((value, word.len()))
}

fn read_float_digits(text: &[u8]) -> Option<(f64, usize)> {
    // Where the digits and the point end, and where the exponent does.
    let extent = |text: &[u8], is_digit: fn(&u8) -> bool, marker: u8| {
        let whole = skip(text, 0, is_digit);
        let has_point = text.get(whole) == Some(&b'.');
        let end = skip(text, whole + usize::from(has_point), is_digit);
        let exponent = match text[end..] {
            [first, next, ..] if first == marker && !is_space(&next) => {
                read_integer(&text[end + 1..]).length
            }
            _ => 0,
        };
        (end > usize::from(has_point)).then_some((end, end + exponent + exponent.min(1)))
    };
    if let Some(hex) = text.strip_prefix(b"0x")
        && let Some((end, length)) = extent(hex, u8::is_ascii_hexdigit, b'p')
    {
        let exponent = read_integer(hex.get(end + 1..length).unwrap_or_default()).value;
        return Some((from_hex(&hex[..end], exponent), 2 + length));
    }
    let (_, length) = extent(text, u8::is_ascii_digit, b'e')?;
    Some((str::from_utf8(&text[..length]).ok()?.parse().ok()?, length))
}

/// The value of hexadecimal `digits`, perhaps with a point, times 2 to the `exponent`.
fn from_hex(digits: &[u8], exponent: i64) -> f64 {
    let (mut mantissa, mut scale, mut is_fraction) = (0_u64, 0_i64, false);
    for &digit in digits {
        match char::from(digit).to_digit(16) {
            None => is_fraction = true,
            Some(digit) if mantissa >> 60 == 0 => {
                mantissa = mantissa << 4 | u64::from(digit);
                scale -= 4 * i64::from(is_fraction);
            }
            // A digit that does not fit still decides how a tie is rounded.
            Some(digit) => {
                mantissa |= u64::from(digit != 0);
                scale += 4 * i64::from(!is_fraction);
            }
        }
    }
    // In two steps, since the whole power may be out of range where the product is not.
    let power = scale.saturating_add(exponent).clamp(-2000, 2000) as i32;
    mantissa as f64 * 2_f64.powi(power / 2) * 2_f64.powi(power - power / 2)
}

/// An argument as a 32-bit integer, or `missing` without it. `None` if it is not a number.
#[inline]
pub(super) fn argument(call: &mut Call, index: usize, missing: i32) -> Option<i32> {
    let Some(text) = call.arguments.text_if_given(index) else {
        return Some(missing);
    };
    let reading = read_integer(&text);
    reading.check(call, &text).then_some(reading.value as i32)
}

/// `incr` and `decr`.
pub(super) fn add(call: &mut Call, step: i32) -> Result<()> {
    if let Some(number) = argument(call, 0, 0) {
        call.give_number(number.wrapping_add(step));
    }
    Ok(())
}
