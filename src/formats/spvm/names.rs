//! Keywords, names and variables, and the rules for a name in each position.

use std::ops::Range;

use super::lexer::Lexer;
use super::{TokenKind, Value, extent, fault};
use crate::Result;

/// The one variable whose name starts with `^`.
const MONITOR: &str = "^MONITOR";

/// What the tokens around a bare word make of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Class,
    Method,
    /// A method being called, which may name its class as in `$self->SUPER::new`.
    Call,
    Field,
    /// The left side of `=>`.
    Key,
    Other,
}

impl Lexer<'_> {
    pub(super) fn word(&mut self) -> Result<()> {
        let span = self.at..symbol_end(self.bytes, self.at);
        let word = &self.text[span.clone()];
        let role = self.role(word, span.end);
        if is_keyword(word) && matches!(role, Role::Class | Role::Other) {
            self.take(TokenKind::Keyword, word.len());
            return Ok(());
        }
        // `$object->Class::()` leaves the method's name out.
        let class = word.strip_suffix("::").filter(|_| role == Role::Call);
        check_symbol(class.unwrap_or(word), span.clone())?;
        match role {
            Role::Key => {
                self.push(TokenKind::String, span.end, Some(Value::Bytes(word.into())));
                return Ok(());
            }
            Role::Class => self.check_class(word, span)?,
            Role::Method => check_unqualified(word, "a method", span)?,
            Role::Field => check_unqualified(word, "a field", span)?,
            Role::Call | Role::Other => {}
        }
        self.take(TokenKind::Name, word.len());
        Ok(())
    }

    fn role(&self, word: &str, end: usize) -> Role {
        let next = &self.bytes[self.after_spaces(end)..];
        match self.recent {
            // `__LINE__` and its like are keywords wherever they stand.
            _ if word.starts_with("__") => Role::Other,
            [_, "->"] => Role::Call,
            [_, "&"] if self.bytes[self.at - 1] == b'&' => Role::Call,
            _ if next.starts_with(b"=>") && !word.contains("::") => Role::Key,
            [_, "{"] if self.brackets.last() == Some(&true) && next.starts_with(b"}") => {
                Role::Field
            }
            _ => match self.last_keyword {
                "method" => Role::Method,
                "has" => Role::Field,
                "alias" | "allow" | "class" | "extends" | "interface" | "require" | "use" => {
                    Role::Class
                }
                _ => Role::Other,
            },
        }
    }

    fn check_class(&self, class: &str, span: Range<usize>) -> Result<()> {
        let capital = |part: &str| part.starts_with(|first: char| first.is_ascii_uppercase());
        if !class.split("::").all(capital) {
            let message = "each part of a class name must start with a capital letter";
            return Err(fault(message, span));
        }
        if self.last_keyword == "class" && !suits_path(class, self.name) {
            let path = class.replace("::", "/");
            let message = format!("the class `{class}` does not match the name of its file");
            return Err(fault(message, span).hint(format!("it belongs in {path}.spvm")));
        }
        Ok(())
    }

    /// Whether the `&` at the cursor is followed at once by the name of a method.
    pub(super) fn starts_own_method(&self) -> bool {
        let name = &self.bytes[self.at + 1..symbol_end(self.bytes, self.at + 1)];
        matches!(name, [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..]) && !name.contains(&b':')
    }

    /// Whether a variable, well formed or not, starts at `at`. Any other `$` dereferences.
    pub(super) fn starts_variable(&self, at: usize) -> bool {
        match self.bytes[at..] {
            [b'$', b'{' | b'@', ..] | [b'$', b':', b':', ..] => true,
            [b'$', b'^', ..] => self.is_monitor(at + 1),
            [b'$', first, ..] => extent::is_word(first),
            _ => false,
        }
    }

    fn is_monitor(&self, at: usize) -> bool {
        self.bytes[at..].starts_with(MONITOR.as_bytes())
            && symbol_end(self.bytes, at + 1) == at + MONITOR.len()
    }

    pub(super) fn variable(&mut self) -> Result<()> {
        let braced = self.rest().starts_with(b"${");
        let start = self.at + 1 + usize::from(braced);
        let mut end = match self.bytes.get(start) {
            Some(b'@') => start + 1,
            _ if self.is_monitor(start) => start + MONITOR.len(),
            _ => symbol_end(self.bytes, start),
        };
        let name = &self.text[start..end];
        if name.is_empty() {
            return Err(fault("`${` needs a name after it", self.at..end));
        }
        check_symbol(name, self.at..end)?;
        if self.last_keyword == "my" {
            check_unqualified(name, "a local variable", self.at..end)?;
        }
        if braced {
            if self.bytes.get(end) != Some(&b'}') {
                let message = "this variable lacks the `}` that closes its name";
                return Err(fault(message, self.at..end));
            }
            end += 1;
        }
        self.push(TokenKind::Variable, end, Some(Value::Bytes(name.into())));
        Ok(())
    }
}

/// The end of the word characters and `::` pairs from `at`.
fn symbol_end(text: &[u8], at: usize) -> usize {
    let mut end = extent::run_end(text, at, extent::is_word);
    while text[end..].starts_with(b"::") {
        end = extent::run_end(text, end + 2, extent::is_word);
    }
    end
}

pub(super) fn check_symbol(name: &str, span: Range<usize>) -> Result<()> {
    let problem = match name.as_bytes() {
        [b'0'..=b'9', ..] => "start with a digit",
        [b':', ..] => "start with `::`",
        [.., b':'] => "end with `::`",
        _ if name.contains("::::") => "hold `::` twice in a row",
        _ if name.contains("__") => "hold two underscores in a row",
        _ => return Ok(()),
    };
    Err(fault(format!("a name cannot {problem}"), span))
}

fn check_unqualified(name: &str, owner: &str, span: Range<usize>) -> Result<()> {
    if name.contains("::") {
        return Err(fault(format!("the name of {owner} cannot hold `::`"), span));
    }
    Ok(())
}

/// The folder that a class path is relative to is unknown, so the two are compared from the end,
/// for as far as both go.
fn suits_path(class: &str, path: &str) -> bool {
    path.strip_suffix(".spvm").is_none_or(|stem| {
        stem.rsplit(['/', '\\'])
            .take_while(|part| !matches!(*part, "" | "." | ".."))
            .zip(class.rsplit("::"))
            .all(|(in_path, in_class)| in_path == in_class)
    })
}

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        // Declarations and their attributes.
        "alias" | "allow" | "cache" | "class" | "END" | "enum" | "extends" | "get" | "has" | "INIT"
        | "interface" | "interface_t" | "method" | "mulnum_t" | "mutable" | "my" | "native" | "our"
        | "pointer" | "precompile" | "private" | "protected" | "public" | "require" | "required"
        | "ro" | "rw" | "set" | "static" | "use" | "version" | "version_from" | "virtual" | "wo"
        // Types.
        | "as" | "byte" | "double" | "element" | "float" | "int" | "long" | "object" | "of"
        | "short" | "string" | "void"
        // Control flow.
        | "break" | "case" | "default" | "die" | "else" | "elsif" | "eval" | "for" | "if" | "last"
        | "next" | "return" | "switch" | "unless" | "while"
        // Operators.
        | "address" | "args_width" | "basic_type_id" | "break_point" | "caller" | "can" | "capacity"
        | "cmp" | "compile_type_name" | "copy" | "copy_fields" | "delete" | "diag" | "diag_level"
        | "disable_options" | "div_uint" | "div_ulong" | "dump" | "enable_options" | "eq"
        | "eval_error_id" | "exists" | "ge" | "gt" | "is_compile_type" | "is_error"
        | "is_fixed_length" | "is_options" | "is_read_only" | "is_type" | "isa" | "isa_error"
        | "isweak" | "le" | "length" | "lt" | "make_fixed_length" | "make_read_only" | "mod_uint"
        | "mod_ulong" | "ne" | "new" | "new_string_len" | "print" | "say" | "scalar"
        | "set_capacity" | "set_length" | "type_name" | "unweaken" | "warn" | "warn_level"
        | "weaken"
        // Constants, and the end of the code.
        | "false" | "STDERR" | "true" | "undef" | "__FILE__" | "__LINE__" | "__PACKAGE__" | "__END__"
    )
}
