//! Guessing a document's style from what it holds.
//!
//! Every language has text that looks like some style's markup. So a sign is sure or weak: a whole
//! `!< >!` outvotes a weak one, and a guess that rests on a weak one carries a [`Doubt`].

mod m4;
mod marked_lines;
mod signs;

use std::cell::OnceCell;
use std::ops::Range;

use foldhash::HashSet;

use self::m4::Quoting;
use self::marked_lines::MarkedLines;
use crate::style::guess::{CONTENT_REGEXES, ending, without_template_mark};
use crate::text::words::is_ascii_word;

pub(crate) use m4::{first_word_in_prose, looks_like_gnu_m4};
pub(crate) use signs::whole_bits;

/// What only Lua can tell.
pub(crate) trait Facts {
    fn compiles(&self, code: &[u8]) -> bool;
    fn is_global(&self, name: &[u8]) -> bool;
    fn is_macro(&self, name: &[u8]) -> bool;
}

/// What has come before a document.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Surroundings {
    pub is_included: bool,
    /// Whether the document that includes it is in the cpp style.
    pub is_in_cpp: bool,
    /// Whether that document has called `changequote`.
    pub has_quotes: bool,
    /// Whether a document in the gnu-m4 style has run, whose macros it may be meant for.
    pub follows_gnu_m4: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guess {
    pub style: &'static str,
    /// What suggested it, to follow "guessed from".
    pub why: &'static str,
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// The guess rests on this, which may be text.
    WeakSign(Range<usize>),
    /// The m4 style can read the document, but this looks like real m4.
    GnuM4(Range<usize>),
    /// Inline bits mean text, but this looks like a code line of the cpp style.
    CppLine(Range<usize>),
}

#[derive(Debug, PartialEq)]
enum Sign {
    Sure,
    Weak(Range<usize>),
}

impl Guess {
    const NO_SIGN: Self = Self::new("text", "the lack of any other style's markup");
    const INLINE_BITS: Self = Self::new("text", "its inline bits");

    /// For a document that has no markup, and no style to inherit.
    pub fn by_default(text: &[u8]) -> Self {
        match signs::is_man_page(text) {
            true => Self::new("man", "its title line"),
            false => Self::NO_SIGN,
        }
    }

    pub const fn new(style: &'static str, why: &'static str) -> Self {
        Self {
            style,
            why,
            doubt: None,
        }
    }

    fn on(self, sign: Sign) -> Self {
        let doubt = match sign {
            Sign::Sure => None,
            Sign::Weak(place) => Some(Doubt::WeakSign(place)),
        };
        Self { doubt, ..self }
    }
}

/// The rules for contents, in the order of the regexes that stand for them.
pub(crate) const CONTENT_RULES: [fn(&Guesser) -> Option<Guess>; CONTENT_REGEXES.len()] = [
    |it| it.unless_outvoted("control", "its control characters", signs::control(it.text)),
    |it| it.unless_outvoted("xml", "a server tag", signs::server_tag(it.text, it.facts)),
    |it| it.m4_by_contents(),
    |it| signs::has_pod_markup(it.text).then_some(Guess::new("pod", "the markup in its Pod")),
    |it| {
        it.unless_outvoted(
            "xml",
            "an xml-style bit",
            signs::xml_bits(it.text, it.facts),
        )
    },
    |it| it.bang_or_text(),
    |it| it.cpp_by_contents(),
];

/// A document whose style is to be guessed.
pub(crate) struct Guesser<'a> {
    text: &'a [u8],
    surroundings: Surroundings,
    facts: &'a dyn Facts,
    has_bit: OnceCell<bool>,
}

impl<'a> Guesser<'a> {
    pub fn new(text: &'a [u8], surroundings: Surroundings, facts: &'a dyn Facts) -> Self {
        Self {
            text,
            surroundings,
            facts,
            has_bit: OnceCell::new(),
        }
    }

    /// What becomes of the `style` that the file's `name` suggests. With `None` the contents decide.
    pub fn by_name(&self, name: &[u8], style: &'static str) -> Option<Guess> {
        let unmarked = without_template_mark(name);
        let guess = Guess::new(style, "its name");
        match style {
            "cpp" => Some(self.c_file(guess, unmarked.is_some())),
            "m4" => {
                let quoting = self.quoting();
                let is_outvoted = unmarked.is_some() && quoting != Quoting::Lua && self.has_bit();
                (!is_outvoted).then(|| self.kind_of_m4(guess, &quoting))
            }
            "pod" => {
                // Perl's `s!<a>!b!` is no reason to give up the Pod of a file that is no template.
                let is_outvoted = match unmarked.and_then(ending) {
                    Some(b"pl" | b"pm") => true,
                    Some(_) => self.has_bit(),
                    None => self.has_bit() && !signs::has_pod(self.text),
                };
                (!is_outvoted || signs::has_pod_markup(self.text)).then_some(guess)
            }
            "xml" => {
                let bits = signs::xml_bits(self.text, self.facts);
                let has_tag = || signs::server_tag(self.text, self.facts) == Some(Sign::Sure);
                match bits {
                    Some(Sign::Sure) => Some(guess),
                    _ if self.has_bit() && !has_tag() => None,
                    Some(weak) if !has_tag() => Some(guess.on(weak)),
                    _ => Some(guess),
                }
            }
            "man" => {
                let name = unmarked.unwrap_or(name);
                let is_version = matches!(name, [.., b'0'..=b'9', b'.', b'0'..=b'9']);
                (!is_version || signs::has_roff(self.text)).then_some(guess)
            }
            _ => Some(guess),
        }
    }

    /// The names that count only with the right contents: `ls.1.gz` once it is unpacked, which is
    /// no template, and a man page's such as `Carp.3perl`.
    pub fn by_other_name(&self, name: &[u8]) -> Option<Guess> {
        match ending(without_template_mark(name).unwrap_or(name))? {
            b"gz" if name.ends_with(b"gz") => Some(Guess::new("plain", "its name")),
            [b'1'..=b'9', b'a'..=b'z', ..] if signs::is_man_page(self.text) => {
                Some(Guess::new("man", "its name"))
            }
            _ => None,
        }
    }

    pub fn by_contents(&self) -> Option<Guess> {
        CONTENT_RULES.iter().find_map(|rule| rule(self))
    }

    fn has_bit(&self) -> bool {
        *self
            .has_bit
            .get_or_init(|| whole_bits(self.text).next().is_some())
    }

    fn unless_outvoted(
        &self,
        style: &'static str,
        why: &'static str,
        sign: Option<Sign>,
    ) -> Option<Guess> {
        let sign = sign.filter(|sign| *sign == Sign::Sure || !self.has_bit())?;
        Some(Guess::new(style, why).on(sign))
    }

    fn bang_or_text(&self) -> Option<Guess> {
        let lines = MarkedLines::read(self.text, b'!');
        let names: OnceCell<HashSet<&[u8]>> = OnceCell::new();
        let names_in_bits = || {
            let bits = whole_bits(self.text).map(|bit| &self.text[bit]);
            bits.flat_map(|bit| bit.split(|byte| !is_ascii_word(byte)))
                .collect()
        };
        let is_in_bit = |name: &[u8]| names.get_or_init(names_in_bits).contains(name);
        if let Some(sign) = lines.of_bang(self.facts, is_in_bit) {
            Some(Guess::new("bang", "Lua in a line that starts with `!`").on(sign))
        } else if signs::bang_openers(self.text).next().is_some() {
            let doubt = MarkedLines::read(self.text, b'#')
                .settling()
                .map(Doubt::CppLine);
            Some(Guess {
                doubt,
                ..Guess::INLINE_BITS
            })
        } else if lines.first().is_none() {
            None
        } else {
            // The style of the including document might take these lines for code.
            self.cpp_by_contents().or(Some(Guess::NO_SIGN))
        }
    }

    fn cpp_by_contents(&self) -> Option<Guess> {
        let guess = Guess::new("cpp", "Lua in a line that starts with `#`");
        let lines = MarkedLines::read(self.text, b'#');
        match lines.of_cpp(self.facts, self.surroundings.is_included) {
            Some(Sign::Sure) => Some(guess),
            _ if self.surroundings.is_in_cpp && lines.has_any() => Some(self.c_file(guess, true)),
            sign => sign.map(|weak| guess.on(weak)),
        }
    }

    /// `cpp`, unless the `#` lines are all C's own and the file is a template by other signs.
    fn c_file(&self, cpp: Guess, is_template: bool) -> Guess {
        let lines = MarkedLines::read(self.text, b'#');
        if let Some(sign) = lines.of_cpp_in_c() {
            return cpp.on(sign);
        }
        match lines.first() {
            _ if self.has_bit() => Guess::INLINE_BITS,
            // `#include "x.h"` is both C and Lua.
            Some(line) if lines.compile(self.facts) => cpp.on(Sign::Weak(line)),
            Some(_) if is_template => Guess::NO_SIGN,
            _ => cpp,
        }
    }

    fn quoting(&self) -> Quoting {
        match self.surroundings.has_quotes {
            true => Quoting::Lua,
            false => m4::quoting(self.text, |name| self.facts.is_macro(name)),
        }
    }

    fn m4_by_contents(&self) -> Option<Guess> {
        if m4::has_marker(self.text) {
            let guess = Guess::new("m4", "a `lua(` or `perl(` marker");
            return Some(self.kind_of_m4(guess, &self.quoting()));
        }
        let dnl = m4::first_dnl(self.text)?;
        let quoting = self.quoting();
        let is_sure = match quoting {
            Quoting::Lua => m4::starts_as_m4(self.text) || m4::has_dnl_after_call(self.text),
            Quoting::Gnu => m4::starts_as_m4(self.text) && !self.has_bit(),
            Quoting::Changed | Quoting::Unknown => false,
        };
        let sign = if is_sure { Sign::Sure } else { Sign::Weak(dnl) };
        let guess = self.unless_outvoted("m4", "the word `dnl`", Some(sign))?;
        Some(self.kind_of_m4(guess, &quoting))
    }

    /// What the m4 style can read stays in it.
    fn kind_of_m4(&self, mut guess: Guess, quoting: &Quoting) -> Guess {
        match quoting {
            Quoting::Lua => {}
            Quoting::Gnu => guess.style = "gnu-m4",
            _ if self.surroundings.follows_gnu_m4 => guess.style = "gnu-m4",
            Quoting::Changed => {}
            Quoting::Unknown => {
                guess.doubt = guess
                    .doubt
                    .or_else(|| m4::first_gnu_call(self.text).map(Doubt::GnuM4));
            }
        }
        guess
    }
}

/// Whether `word` is in this list, whose words have spaces between them.
fn is_among(words: &str, word: &[u8]) -> bool {
    words.split(' ').any(|known| known.as_bytes() == word)
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::text::pattern::Pattern;

    /// A Lua to which everything is known and valid.
    pub struct Lenient;

    impl Facts for Lenient {
        fn compiles(&self, _code: &[u8]) -> bool {
            true
        }

        fn is_global(&self, _name: &[u8]) -> bool {
            true
        }

        fn is_macro(&self, _name: &[u8]) -> bool {
            false
        }
    }

    #[test]
    fn each_regex_matches_where_its_rule_finds_its_style() {
        let parts = [
            "\n", "x", " ", "\x01", "\x10", "<", ">", "Perl", "<lua>", "lua", "(", "{", "}", "dnl",
            "x=1", "\"", "=for ", "=pod", "P<", "&<", ">;", "<{", "}>", "!", "/", "#", "f()",
        ];
        let patterns = CONTENT_REGEXES.map(|(regex, style)| (Pattern::new(regex).unwrap(), style));
        let config = ProptestConfig {
            cases: 4000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(parts in prop::collection::vec(select(parts.to_vec()), 0..7))| {
            let text = parts.concat().into_bytes();
            let guesser = Guesser::new(&text, Surroundings::default(), &Lenient);
            for (rule, (pattern, style)) in CONTENT_RULES.iter().zip(&patterns) {
                if rule(&guesser).is_some_and(|guess| guess.style == *style) {
                    prop_assert!(pattern.find(&text, 0).is_some(), "{}", pattern.text);
                }
            }
        });
    }
}
