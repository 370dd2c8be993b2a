//! What the tokenizer produces.

use std::ops::Range;

/// One token of SPVM source. Tokens come in source order and never overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub(super) kind: TokenKind,
    pub(super) text: Box<str>,
    pub(super) value: Option<Value>,
    pub(super) line: usize,
    pub(super) start: usize,
}

impl Token {
    /// What sort of token this is.
    pub fn kind(&self) -> TokenKind {
        self.kind
    }

    /// The token exactly as it is written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What a literal stands for, the name of a variable, or the argument of a directive.
    pub fn value(&self) -> Option<&Value> {
        self.value.as_ref()
    }

    /// The line on which the token starts, counted from 1 or from the last `#line`.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The bytes of the source that hold the token.
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// The value of a token.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An `int`, a `long`, a character as a signed `byte`, or a line number.
    Integer(i64),
    /// A `double`, or a `float` widened without loss.
    Float(f64),
    /// A string, a name or a path. Escapes can put any byte in a string, so it need not be UTF-8.
    Bytes(Vec<u8>),
}

/// The sorts of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// A reserved word, `true` and `false` among them.
    Keyword,
    /// The name of a class, method, field or the like, even one spelled like a keyword.
    Name,
    /// `$name`, `${name}` or `$@`. Its value is the bare name.
    Variable,
    /// An operator, bracket or separator.
    Operator,
    /// The `&` of `&method(...)`.
    CurrentClass,
    /// An integer literal with no suffix.
    Int,
    /// An integer literal that ends in `L` or `l`.
    Long,
    /// A floating-point literal that ends in `F` or `f`.
    Float,
    /// Any other floating-point literal.
    Double,
    /// A character literal.
    Character,
    /// `"..."` with no variable in it, `q'...'`, or a bare word before `=>`.
    String,
    /// A string from its opening quote to its first variable, whose tokens follow.
    StringStart,
    /// The text, possibly empty, between two variables in a string.
    StringMiddle,
    /// A string from after its last variable through its closing quote.
    StringEnd,
    /// From `<<'NAME';`, semicolon included, through the closing name.
    HereDocument,
    /// From `#` to the end of the line.
    Comment,
    /// A block of Pod through its `=cut`.
    Pod,
    /// A first line that starts with `#!`.
    Shebang,
    /// `#line N`.
    LineDirective,
    /// `#file "path"`.
    FileDirective,
    /// `#lib "path"`.
    LibDirective,
    /// Text after `__END__` that is not Pod.
    Data,
}

impl TokenKind {
    /// The kind's name in lower case, such as `here_document`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Keyword => "keyword",
            Self::Name => "name",
            Self::Variable => "variable",
            Self::Operator => "operator",
            Self::CurrentClass => "current_class",
            Self::Int => "int",
            Self::Long => "long",
            Self::Float => "float",
            Self::Double => "double",
            Self::Character => "character",
            Self::String => "string",
            Self::StringStart => "string_start",
            Self::StringMiddle => "string_middle",
            Self::StringEnd => "string_end",
            Self::HereDocument => "here_document",
            Self::Comment => "comment",
            Self::Pod => "pod",
            Self::Shebang => "shebang",
            Self::LineDirective => "line_directive",
            Self::FileDirective => "file_directive",
            Self::LibDirective => "lib_directive",
            Self::Data => "data",
        }
    }

    /// Whether a parser would never see a token of this kind.
    pub(super) fn is_aside(self) -> bool {
        matches!(
            self,
            Self::Comment
                | Self::Pod
                | Self::Shebang
                | Self::LineDirective
                | Self::FileDirective
                | Self::LibDirective
                | Self::Data
        )
    }
}
