//! What stands around a macro's name in a call.

use crate::Result;
use crate::text::pattern::Pattern;

/// An opening and a closing delimiter.
pub(crate) type Pair = (Vec<u8>, Vec<u8>);

/// The default is a whole word with nothing around it.
#[derive(Clone, Debug, Default)]
pub(crate) struct MacroSyntax {
    pub prefix: String,
    pub prefix_is_optional: bool,
    pub suffix: String,
    /// Regexes that replace the three fields above.
    pub patterns: Option<Box<Patterns>>,
    /// What encloses text in which nothing is expanded.
    pub comment: Option<Pair>,
    /// Nesting string quotes for arguments.
    pub quotes: Option<Pair>,
    /// Whether the m4 macros exist.
    pub m4: bool,
    /// Whether the strings and comments in a macro's result are SPVM's, which hide calls.
    pub spvm: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Patterns {
    pub start: Pattern,
    pub name_end: Pattern,
    pub end: Pattern,
    /// Whether the first group of `start` is text that stays.
    pub keeps_group: bool,
}

impl MacroSyntax {
    /// The regexes for the start of a call, the end of its name, and its end.
    pub fn regexes(&self) -> [String; 3] {
        if let Some(patterns) = &self.patterns {
            return [&patterns.start, &patterns.name_end, &patterns.end]
                .map(|pattern| pattern.text.clone());
        }
        let start = match regex::escape(&self.prefix) {
            prefix if prefix.is_empty() => r"\b".to_owned(),
            prefix if self.prefix_is_optional => format!(r"{prefix}|\b"),
            prefix => prefix,
        };
        [start, r"\b".to_owned(), regex::escape(&self.suffix)]
    }

    /// Switches to regexes that mean what the syntax meant so far.
    pub fn patterns_mut(&mut self) -> Result<&mut Patterns> {
        let patterns = match self.patterns.take() {
            Some(patterns) => patterns,
            None => {
                let [start, name_end, end] = self.regexes().map(|regex| Pattern::new(&regex));
                Box::new(Patterns {
                    start: start?,
                    name_end: name_end?,
                    end: end?,
                    keeps_group: false,
                })
            }
        };
        Ok(self.patterns.insert(patterns))
    }
}

/// The quotes that m4's `changequote` sets with these arguments.
pub(crate) fn quote_pair(open: Option<&[u8]>, close: Option<&[u8]>) -> Option<Pair> {
    let open = Some(open.unwrap_or(b"`")).filter(|open| !open.is_empty())?;
    Some((
        open.to_vec(),
        close
            .filter(|close| !close.is_empty())
            .unwrap_or(b"'")
            .to_vec(),
    ))
}
