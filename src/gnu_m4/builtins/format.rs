//! `format`: C's `printf`.

use std::borrow::Cow;

use super::Call;
use super::call::shown;
use super::numbers::{Reading, read_float, read_integer};
use crate::Result;
use crate::text::source::skip;

/// No `f64` has more decimal places than this, so any further ones are zeros.
const MOST_PLACES: usize = 1100;

pub(super) fn format(call: &mut Call) -> Result<()> {
    let template = call.arguments.text(0);
    let mut formatter = Formatter {
        call,
        rest: &template,
        next_argument: 1,
    };
    while let Some(percent) = memchr::memchr(b'%', formatter.rest) {
        let (text, start) = formatter.rest.split_at(percent);
        formatter.call.give(text);
        formatter.rest = &start[1..];
        if formatter.skip(b"%") {
            formatter.call.give(b"%");
        } else if let Some(conversion) = formatter.conversion() {
            formatter.convert(conversion)?;
        } else {
            let written = shown(&start[..start.len() - formatter.rest.len()]);
            formatter.call.warn(format!("{written} is no conversion"));
        }
    }
    formatter.call.give(formatter.rest);
    Ok(())
}

/// What stands between a `%` and its letter, and that letter.
struct Conversion<'t> {
    flags: &'t [u8],
    is_left_aligned: bool,
    width: usize,
    precision: Option<usize>,
    /// How many bits an integer has.
    bits: u32,
    letter: u8,
}

impl Conversion<'_> {
    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        match () {
            () if is_negative => "-",
            () if self.has(b'+') => "+",
            () if self.has(b' ') => " ",
            () => "",
        }
    }
}

struct Formatter<'f, 'c, 't> {
    call: &'f mut Call<'c>,
    rest: &'t [u8],
    next_argument: usize,
}

impl<'c, 't> Formatter<'_, 'c, 't> {
    fn skip(&mut self, text: &[u8]) -> bool {
        let rest = self.rest.strip_prefix(text);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'t [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(skip(self.rest, 0, test));
        taken
    }

    fn argument(&mut self) -> Option<Cow<'c, [u8]>> {
        self.next_argument += 1;
        self.call.arguments.text_if_given(self.next_argument - 1)
    }

    /// The next argument, as far as it is a number.
    fn number<T: Default>(&mut self, read: impl Fn(&[u8]) -> Reading<T>) -> T {
        self.argument().map_or_else(T::default, |text| {
            let reading = read(&text);
            reading.check(self.call, &text);
            reading.value
        })
    }

    fn small_integer(&mut self) -> i32 {
        self.number(|text| {
            let mut reading = read_integer(text);
            reading.is_too_large |= i32::try_from(reading.value).is_err();
            reading
        }) as i32
    }

    /// A width or a precision.
    fn count(&mut self) -> i64 {
        match self.skip(b"*") {
            true => self.small_integer().into(),
            false => read_integer(self.take_while(u8::is_ascii_digit)).value,
        }
    }

    /// Reads a conversion. `None` if C does not define it.
    fn conversion(&mut self) -> Option<Conversion<'t>> {
        let flags = self.take_while(|byte| b"'+ 0#-".contains(byte));
        let width = self.count();
        let precision = self.skip(b".").then(|| self.count());
        let sizes = [("l", 64), ("hh", 8), ("h", 16)];
        let size = sizes.into_iter().find(|size| self.skip(size.0.as_bytes()));
        let bits = size.map_or(32, |size| size.1);
        let letter = *self.rest.split_off_first()?;
        let (allowed_flags, fits): (&[u8], _) = match letter {
            b'c' => (b"-", bits == 32 && precision.is_none()),
            b's' => (b"-", bits == 32),
            b'd' | b'i' => (b"'+ 0-", true),
            b'u' => (b"'0-", true),
            b'o' | b'x' | b'X' => (b"0#-", true),
            b'a' | b'A' | b'e' | b'E' => (b"+ 0#-", bits >= 32),
            b'f' | b'F' | b'g' | b'G' => (b"'+ 0#-", bits >= 32),
            _ => return None,
        };
        (fits && flags.iter().all(|flag| allowed_flags.contains(flag))).then(|| Conversion {
            flags,
            is_left_aligned: width < 0 || flags.contains(&b'-'),
            width: usize::try_from(width.unsigned_abs()).unwrap_or(usize::MAX),
            precision: precision.and_then(|precision| precision.try_into().ok()),
            bits,
            letter,
        })
    }

    fn convert(&mut self, conversion: Conversion) -> Result<()> {
        let Conversion { width, letter, .. } = conversion;
        let places = conversion.precision.filter(|_| letter != b's').unwrap_or(0);
        self.call.reserve(width.max(places).saturating_mul(2))?;
        let start = self.call.result.bytes.len();
        match letter {
            b's' => {
                let text = self.argument().unwrap_or_default();
                let length = text.len().min(conversion.precision.unwrap_or(usize::MAX));
                self.pad(&conversion, "", &text[..length], false);
            }
            b'c' => {
                let byte = self.small_integer() as u8;
                self.pad(&conversion, "", &[byte], false);
                // GNU m4 takes it for the end of the field.
                let out = &mut self.call.result.bytes;
                out.truncate(skip(out, start, |&byte| byte != 0));
            }
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => self.integer(&conversion),
            _ => self.float(&conversion),
        }
        if letter.is_ascii_uppercase() {
            self.call.result.bytes[start..].make_ascii_uppercase();
        }
        Ok(())
    }

    fn pad(&mut self, conversion: &Conversion, prefix: &str, text: &[u8], with_zeros: bool) {
        let missing = conversion.width.saturating_sub(prefix.len() + text.len());
        let (before, zeros, after) = match () {
            () if conversion.is_left_aligned => (0, 0, missing),
            () if with_zeros => (0, missing, 0),
            () => (missing, 0, 0),
        };
        let out = &mut self.call.result.bytes;
        out.resize(out.len() + before, b' ');
        out.extend_from_slice(prefix.as_bytes());
        out.resize(out.len() + zeros, b'0');
        out.extend_from_slice(text);
        out.resize(out.len() + after, b' ');
    }

    fn integer(&mut self, conversion: &Conversion) {
        let value = match conversion.bits {
            64 => self.number(read_integer),
            _ => self.small_integer().into(),
        };
        let unused = 64 - conversion.bits;
        let (signed, unsigned) = (
            value << unused >> unused,
            (value as u64) << unused >> unused,
        );
        let is_marked = conversion.has(b'#');
        let (prefix, digits) = match conversion.letter {
            b'u' => ("", unsigned.to_string()),
            b'o' => ("", format!("{unsigned:o}")),
            b'x' | b'X' if is_marked && unsigned != 0 => ("0x", format!("{unsigned:x}")),
            b'x' | b'X' => ("", format!("{unsigned:x}")),
            _ => (
                conversion.sign(signed < 0),
                signed.unsigned_abs().to_string(),
            ),
        };
        let digits = digits.trim_start_matches('0');
        let zeros = (conversion.precision.unwrap_or(1))
            .saturating_sub(digits.len())
            .max(usize::from(is_marked && conversion.letter == b'o'));
        let with_zeros = conversion.has(b'0') && conversion.precision.is_none();
        let digits = "0".repeat(zeros) + digits;
        self.pad(conversion, prefix, digits.as_bytes(), with_zeros);
    }

    fn float(&mut self, conversion: &Conversion) {
        let value = self.number(read_float);
        let mut prefix = conversion.sign(value.is_sign_negative()).to_owned();
        if !value.is_finite() {
            let word = if value.is_nan() { b"nan" } else { b"inf" };
            return self.pad(conversion, &prefix, word, false);
        }
        let (size, places) = (value.abs(), conversion.precision.unwrap_or(6));
        let (mut digits, exponent) = match conversion.letter.to_ascii_lowercase() {
            b'f' => (fixed(size, places), String::new()),
            b'e' => with_decimal_exponent(scientific(size, places)),
            b'g' => general(size, places.max(1), conversion.has(b'#')),
            _ => {
                prefix += "0x";
                hexadecimal(size, conversion.precision)
            }
        };
        if conversion.has(b'#') && !digits.contains('.') {
            digits.push('.');
        }
        let text = digits + &exponent;
        self.pad(conversion, &prefix, text.as_bytes(), conversion.has(b'0'));
    }
}

fn fixed(size: f64, places: usize) -> String {
    let computed = places.min(MOST_PLACES);
    format!("{size:.computed$}") + &"0".repeat(places - computed)
}

/// The digits, with one before the point, and the power of ten.
fn scientific(size: f64, places: usize) -> (String, i64) {
    let computed = places.min(MOST_PLACES);
    let text = format!("{size:.computed$e}");
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    let digits = digits.to_owned() + &"0".repeat(places - computed);
    (digits, read_integer(exponent.as_bytes()).value)
}

fn with_decimal_exponent((digits, exponent): (String, i64)) -> (String, String) {
    (digits, format!("e{exponent:+03}"))
}

fn general(size: f64, significant: usize, keeps_zeros: bool) -> (String, String) {
    let (digits, power) = scientific(size, significant - 1);
    let (mut digits, exponent) = match usize::try_from(significant as i64 - 1 - power) {
        Ok(places) if power >= -4 => (fixed(size, places), String::new()),
        _ => with_decimal_exponent((digits, power)),
    };
    if !keeps_zeros && digits.contains('.') {
        digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
    }
    (digits, exponent)
}

fn hexadecimal(size: f64, places: Option<usize>) -> (String, String) {
    const PLACES: usize = 13;
    let (stored, fraction) = (size.to_bits() >> 52, size.to_bits() & ((1 << 52) - 1));
    let (mantissa, power) = match stored {
        0 if fraction == 0 => (0, 0),
        0 => (fraction, -1022),
        _ => (fraction | 1 << 52, stored as i64 - 1023),
    };
    let needed = PLACES.saturating_sub(fraction.trailing_zeros() as usize / 4);
    let places = places.unwrap_or(needed);
    let kept = places.min(PLACES);
    let unit = 1_u64 << (4 * (PLACES - kept));
    let (whole, rest) = (mantissa / unit, mantissa % unit);
    let rounded = whole + u64::from(2 * rest > unit || (2 * rest == unit && whole % 2 == 1));
    let mut digits = format!("{rounded:0length$x}", length = kept + 1);
    if places > 0 {
        digits.insert(1, '.');
    }
    (digits + &"0".repeat(places - kept), format!("p{power:+}"))
}
