//! The text of a macro, and where its arguments go.

use std::cell::OnceCell;
use std::ops::Range;

use crate::text::source::skip;

/// What follows a `$`.
#[derive(Clone, Copy)]
pub(super) enum Parameter {
    /// `$0`
    Name,
    /// `$1` is argument 0.
    Argument(usize),
    /// `$#`
    Count,
    /// `$*`
    All,
    /// `$@`
    AllQuoted,
}

type Placed = (Range<usize>, Parameter);

pub(super) struct Body {
    pub text: Box<[u8]>,
    /// They are found at the first call, which most macros of a library never get.
    parameters: OnceCell<Vec<Placed>>,
    /// What it takes once it has been called.
    pub memory: usize,
}

impl Body {
    pub fn new(text: &[u8]) -> Self {
        let dollars = memchr::memchr_iter(b'$', text).count();
        Self {
            memory: text.len() + dollars * size_of::<Placed>(),
            text: text.into(),
            parameters: OnceCell::new(),
        }
    }

    /// Each parameter, and the bytes of the text that it takes.
    #[inline]
    pub fn parameters(&self) -> &[Placed] {
        self.parameters.get_or_init(|| {
            let dollars = memchr::memchr_iter(b'$', &self.text);
            dollars.filter_map(|at| parameter(&self.text, at)).collect()
        })
    }
}

fn parameter(text: &[u8], dollar: usize) -> Option<Placed> {
    let parameter = match text.get(dollar + 1)? {
        b'#' => Parameter::Count,
        b'*' => Parameter::All,
        b'@' => Parameter::AllQuoted,
        b'0'..=b'9' => {
            let end = skip(text, dollar + 1, u8::is_ascii_digit);
            let number = text[dollar + 1..end].iter().fold(0_usize, |number, digit| {
                let tens = number.saturating_mul(10);
                tens.saturating_add(usize::from(digit - b'0'))
            });
            let parameter = number.checked_sub(1).map(Parameter::Argument);
            return Some((dollar..end, parameter.unwrap_or(Parameter::Name)));
        }
        _ => return None,
    };
    Some((dollar..dollar + 2, parameter))
}
