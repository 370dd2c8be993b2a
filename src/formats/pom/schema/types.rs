//! The language of the `type` rule, and the values that each type accepts.

use std::cmp::Ordering;
use std::fmt;

use crate::error::closest;
use crate::pom::values::{self, SPACES, quote};
use crate::{Error, ErrorKind, Result};

const MAX_NESTING: usize = 32;

/// A union, in the order written. `Optional[T]` is flattened to `T | None`.
pub(crate) struct Type<'a> {
    written: &'a str,
    choices: Vec<Choice<'a>>,
}

enum Choice<'a> {
    String,
    None,
    Empty,
    Bool,
    UInt,
    Int,
    Float,
    Literal(&'a str),
    List(Type<'a>),
}

/// A value, as the type that accepted it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Typed {
    Text(String),
    Bool(bool),
    Int(i64),
    Float(f64),
    List(Vec<Typed>),
}

impl<'a> Type<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self> {
        let mut cursor = Cursor {
            rest: text,
            nesting: 0,
        };
        let parsed = cursor.union()?;
        match cursor.rest {
            "" => Ok(parsed),
            _ => Err(cursor.expected("`|` or the end of the type")),
        }
    }

    /// Reads text as the first choice that accepts it.
    pub(crate) fn read(&self, text: &str) -> Option<Typed> {
        let as_text = || Typed::Text(text.to_owned());
        self.choices.iter().find_map(|choice| match choice {
            Choice::String => Some(as_text()),
            Choice::None => None,
            Choice::Empty => text.is_empty().then(as_text),
            Choice::Literal(literal) => (*literal == text).then(as_text),
            Choice::Bool => values::bool(text).map(Typed::Bool),
            Choice::UInt => values::uint(text).map(Typed::Int),
            Choice::Int => values::int(text).map(Typed::Int),
            Choice::Float => values::float(text).map(Typed::Float),
            Choice::List(entry) => {
                let entries = values::list(text);
                let entries = entries.iter().map(|text| entry.read(text));
                entries.collect::<Option<_>>().map(Typed::List)
            }
        })
    }

    /// Takes a number or a switch that its own format has already recognised as one.
    pub(crate) fn accept(&self, given: &Typed) -> Option<Typed> {
        let exact = self.choices.iter().any(|choice| match (choice, given) {
            (Choice::Bool, Typed::Bool(_)) | (Choice::Int, Typed::Int(_)) => true,
            (Choice::UInt, Typed::Int(number)) => *number >= 0,
            (Choice::Float, Typed::Float(number)) => number.is_finite(),
            _ => false,
        });
        match given {
            _ if exact => Some(given.clone()),
            Typed::Int(number) if self.has(|choice| matches!(choice, Choice::Float)) => {
                Some(Typed::Float(*number as f64))
            }
            _ => None,
        }
    }

    /// The `T` of each `List[T]` among the choices.
    pub(crate) fn entry_types(&self) -> impl Iterator<Item = &Type<'a>> {
        self.choices.iter().filter_map(|choice| match choice {
            Choice::List(entry) => Some(entry),
            _ => None,
        })
    }

    pub(crate) fn allows_unset(&self) -> bool {
        self.has(|choice| matches!(choice, Choice::None))
    }

    pub(super) fn allows_numbers(&self) -> bool {
        self.has(|choice| matches!(choice, Choice::UInt | Choice::Int | Choice::Float))
            || self.entry_types().any(Type::allows_numbers)
    }

    /// What someone who wrote `text` most likely needs to know.
    pub(super) fn hint(&self, text: &str) -> Option<String> {
        let literals = self.choices.iter().filter_map(|choice| match choice {
            Choice::Literal(literal) => Some(*literal),
            _ => None,
        });
        if let Some(literal) = closest(text, literals) {
            return Some(format!("did you mean `{literal}`?"));
        }
        self.has(|choice| matches!(choice, Choice::Bool))
            .then(|| format!("a Bool is {}", values::BOOL_WORDS))
    }

    fn has(&self, wanted: impl Fn(&Choice) -> bool) -> bool {
        self.choices.iter().any(wanted)
    }
}

impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.written)
    }
}

impl Typed {
    pub(super) fn number(text: &str) -> Option<Self> {
        let float = || values::float(text).map(Self::Float);
        values::int(text).map(Self::Int).or_else(float)
    }

    /// The order of two numbers. Two integers are compared as such, to keep all 64 bits.
    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(b)),
            (Self::Int(a), Self::Float(b)) => (*a as f64).partial_cmp(b),
            (Self::Float(a), Self::Int(b)) => a.partial_cmp(&(*b as f64)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b),
            _ => None,
        }
    }
}

/// As a message shows it.
impl fmt::Display for Typed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(&quote(text)),
            Self::Bool(switch) => write!(f, "{switch}"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::List(_) => f.write_str("a list"),
        }
    }
}

struct Cursor<'a> {
    rest: &'a str,
    nesting: usize,
}

impl<'a> Cursor<'a> {
    fn union(&mut self) -> Result<Type<'a>> {
        let start = self.rest;
        let mut choices = Vec::new();
        loop {
            self.skip_spaces();
            self.choice(&mut choices)?;
            self.skip_spaces();
            if !self.eat('|') {
                let written = start[..start.len() - self.rest.len()].trim_matches(SPACES);
                return Ok(Type { written, choices });
            }
        }
    }

    fn choice(&mut self, choices: &mut Vec<Choice<'a>>) -> Result<()> {
        let choice = match self.word() {
            "" if self.eat('\'') => self.literal()?,
            "" => return Err(self.expected("a type")),
            "String" => Choice::String,
            "None" => Choice::None,
            "Empty" => Choice::Empty,
            "Bool" => Choice::Bool,
            "UInt" => Choice::UInt,
            "Int" => Choice::Int,
            "Float" => Choice::Float,
            "List" => self.list()?,
            "Optional" => {
                choices.extend(self.bracketed()?.choices);
                Choice::None
            }
            unknown => return Err(unknown_type(unknown)),
        };
        choices.push(choice);
        Ok(())
    }

    fn literal(&mut self) -> Result<Choice<'a>> {
        let closed = self.rest.split_once('\'');
        let (literal, rest) =
            closed.ok_or_else(|| invalid("a `'` in this type is never closed"))?;
        self.rest = rest;
        Ok(Choice::Literal(literal))
    }

    fn list(&mut self) -> Result<Choice<'a>> {
        let entry = self.bracketed()?;
        if entry.entry_types().next().is_some() {
            return Err(invalid("a list cannot hold lists"));
        }
        Ok(Choice::List(entry))
    }

    fn bracketed(&mut self) -> Result<Type<'a>> {
        if !self.eat('[') {
            return Err(self.expected("`[`"));
        }
        if self.nesting == MAX_NESTING {
            let message = format!("this type nests more than {MAX_NESTING} deep");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.nesting += 1;
        let inner = self.union()?;
        self.nesting -= 1;
        if !self.eat(']') {
            return Err(self.expected("`]`"));
        }
        Ok(inner)
    }

    fn word(&mut self) -> &'a str {
        let after = self.rest.trim_start_matches(char::is_alphanumeric);
        let word = &self.rest[..self.rest.len() - after.len()];
        self.rest = after;
        word
    }

    fn eat(&mut self, wanted: char) -> bool {
        let rest = self.rest.strip_prefix(wanted);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start_matches(SPACES);
    }

    fn expected(&self, what: &str) -> Error {
        invalid(match self.rest {
            "" => format!("expected {what}, but the value ends"),
            rest => format!("expected {what} before {}", quote(rest)),
        })
    }
}

fn unknown_type(word: &str) -> Error {
    let names = "String None Empty Bool UInt Int Float Optional List";
    let hint = match closest(word, names.split(' ')) {
        Some(name) => format!("did you mean `{name}`?"),
        None => "the types are String, Bool, Int, UInt, Float, Empty, None, 'literal', List[T] \
                 and Optional[T]"
            .to_owned(),
    };
    invalid(format!("unknown type {}", quote(word))).hint(hint)
}

pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schema, message)
}
