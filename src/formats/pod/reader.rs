//! From paragraphs to blocks: what each command does.

use std::ops::Range;

use encoding_rs::UTF_16LE;

use super::blocks::{self, Kind};
use super::structure::{Structure, split_region_name};
use super::{codes, encoding};
use crate::doc::Document;
use crate::doc::faults::{Faults, Step, excerpt, fault};
use crate::doc::input::{Input, Tabs};
use crate::doc::model::{Block, Columns, Header, Inline, Item, ListKind, Region};

pub(super) fn read(input: &Input) -> Step<(Document, Faults)> {
    let mut reader = Reader {
        input,
        text: &input.text,
        structure: Structure::default(),
        faults: Faults::default(),
        unparsed: None,
        has_checked_bytes: !input.is_damaged,
    };
    reader.paragraphs()?;
    reader.flush_unparsed();
    let document = Document {
        header: Header::default(),
        blocks: reader.structure.finish(&mut reader.faults),
    };
    Ok((document, reader.faults))
}

struct Reader<'a> {
    input: &'a Input<'a>,
    text: &'a str,
    structure: Structure,
    faults: Faults,
    /// The verbatim or data paragraphs in a row so far. They make one block.
    unparsed: Option<Range<usize>>,
    has_checked_bytes: bool,
}

struct Command<'a> {
    name: &'a str,
    /// What follows the name, without white space around it.
    content: &'a str,
    content_range: Range<usize>,
    span: Range<usize>,
}

/// What an `=item` says about its list.
#[derive(Clone, Copy, PartialEq)]
enum Marker {
    /// With the length of the `*` and the white space after it.
    Bullet(usize),
    Number(usize),
    Term,
}

impl Marker {
    fn of(content: &str) -> Self {
        let digits = content.strip_suffix('.').unwrap_or(content);
        match content.as_bytes() {
            [] | [b'*'] => Self::Bullet(content.len()),
            [b'*', b' ' | b'\t' | b'\n', ..] => {
                Self::Bullet(content.len() - content[1..].trim_ascii_start().len())
            }
            [b'0'..=b'9', ..] => digits.parse().map_or(Self::Term, Self::Number),
            _ => Self::Term,
        }
    }
}

impl<'a> Reader<'a> {
    fn paragraphs(&mut self) -> Step {
        let mut in_block = false;
        for paragraph in blocks::paragraphs(self.text.as_bytes()) {
            let range = paragraph.text;
            if paragraph.kind != Kind::Code {
                self.check_bytes(&range);
            }
            let is_data = self.structure.data_region().is_some();
            match paragraph.kind {
                Kind::Code => {}
                Kind::Cut if !in_block => {
                    let error = fault(range, "`=cut` cannot start a Pod block");
                    self.faults.problem(error.note("nothing after it is read"));
                    break;
                }
                Kind::Cut => self.flush_unparsed(),
                Kind::Command => {
                    self.flush_unparsed();
                    self.command(&self.split_command(range))?;
                }
                Kind::Ordinary if !is_data => {
                    self.flush_unparsed();
                    self.ordinary(range)?;
                }
                Kind::Ordinary | Kind::Verbatim => {
                    self.unparsed.get_or_insert(range.clone()).end = range.end;
                }
            }
            in_block = !matches!(paragraph.kind, Kind::Code | Kind::Cut);
        }
        Ok(())
    }

    fn check_bytes(&mut self, range: &Range<usize>) {
        if !self.has_checked_bytes
            && let Some(offset) = self.text[range.clone()].find(char::REPLACEMENT_CHARACTER)
        {
            let at = range.start + offset;
            let message = format!("these bytes are not valid {}", self.input.encoding.name());
            let warning = fault(at..at + char::REPLACEMENT_CHARACTER.len_utf8(), message);
            (self.faults).warning(warning.hint("name the file's encoding with `=encoding`"));
            self.has_checked_bytes = true;
        }
    }

    fn flush_unparsed(&mut self) {
        let Some(range) = self.unparsed.take() else {
            return;
        };
        let text = &self.text[range];
        self.structure.push(match self.structure.data_region() {
            Some(_) => Block::Data(format!("{text}\n")),
            None => Block::Verbatim(vec![Inline::Text(Tabs::default().expand(text))]),
        });
    }

    fn ordinary(&mut self, range: Range<usize>) -> Step {
        let content = self.inlines(range)?;
        if !content.is_empty() {
            self.structure.push(Block::paragraph(content));
        }
        Ok(())
    }

    fn inlines(&mut self, range: Range<usize>) -> Step<Vec<Inline>> {
        let length = self.text[range.clone()].trim_ascii_end().len();
        codes::parse(
            self.text,
            range.start..range.start + length,
            &mut self.faults,
        )
    }

    fn split_command(&self, range: Range<usize>) -> Command<'a> {
        let text = self.text[range.clone()].trim_end_matches([' ', '\t']);
        let (name, offset) = blocks::command(text.as_bytes());
        let end = range.start + text.len();
        Command {
            name: &text[1..=name.len()],
            content: &text[offset..],
            content_range: range.start + offset..end,
            span: range.start..end,
        }
    }

    fn command(&mut self, command: &Command) -> Step {
        match command.name.as_bytes() {
            b"pod" => {}
            b"encoding" => self.encoding(command),
            b"begin" => self.begin(command, false)?,
            b"for" => self.begin(command, true)?,
            b"end" => {
                let span = command.span.clone();
                (self.structure).end_region(command.content, span, &mut self.faults);
            }
            [b'h', b'e', b'a', b'd', b'1'..=b'6'] | b"over" | b"item" | b"back"
                if self.structure.data_region().is_some() =>
            {
                self.skip_in_data(command);
            }
            [b'h', b'e', b'a', b'd', level @ b'1'..=b'6'] => self.heading(level - b'0', command)?,
            b"over" => self.over(command)?,
            b"item" => self.item(command)?,
            b"back" => self.back(command),
            _ => self.unknown(command),
        }
        Ok(())
    }

    fn problem(&mut self, command: &Command, message: impl Into<String>, hint: &str) {
        let error = fault(command.span.clone(), message);
        self.faults.problem(error.hint(hint));
    }

    fn unknown(&mut self, command: &Command) {
        let message = format!("unknown Pod command `={}`", excerpt(command.name));
        let hint = "the commands are =pod, =cut, =head1 to =head6, =over, =item, =back, \
                    =begin, =end, =for and =encoding";
        self.problem(command, message, hint);
    }

    fn skip_in_data(&mut self, command: &Command) {
        // Hiding Pod is what a comment region is for.
        if (self.structure.data_region()).is_some_and(|region| region.format != "comment") {
            let message = format!("`={}` is ignored in a region of data", command.name);
            let warning = fault(command.span.clone(), message);
            (self.faults).warning(warning.hint("for a region of Pod, start its name with `:`"));
        }
    }

    /// The input is decoded already, so this only checks that the command agrees.
    fn encoding(&mut self, command: &Command) {
        let name = excerpt(command.content);
        match encoding::by_name(command.content) {
            None => {
                let message = format!("cannot decode the encoding `{name}`");
                self.problem(
                    command,
                    message,
                    "save the file as UTF-8, with `=encoding utf8`",
                );
            }
            Some(named) if named == self.input.encoding => {}
            Some(named) if named == UTF_16LE.into() && self.input.is_utf16() => {}
            Some(_) => {
                let actual = self.input.encoding.name();
                let message = format!("`=encoding {name}` contradicts the file's {actual}");
                let hint = "a byte-order mark decides the encoding, or else the first `=encoding`";
                self.problem(command, message, hint);
            }
        }
    }

    fn begin(&mut self, command: &Command, is_single: bool) -> Step {
        let spaces = [' ', '\t', '\n'];
        let (name, rest) = (command.content.split_once(spaces)).unwrap_or((command.content, ""));
        let rest = rest.trim_start_matches(spaces);
        let (format, is_pod) = split_region_name(name);
        if format.is_empty() {
            let message = format!("`={}` needs the name of a format", command.name);
            self.problem(
                command,
                message,
                "add one, such as `html`, `man` or `comment`",
            );
            return Ok(());
        }
        let region = Region {
            format,
            is_pod,
            parameter: (!is_single && !rest.is_empty()).then(|| rest.to_owned()),
            blocks: Vec::new(),
        };
        self.structure.open_region(region, command.span.clone())?;
        if is_single {
            let range = command.span.end - rest.len()..command.span.end;
            match self.structure.data_region() {
                Some(_) if rest.is_empty() => {}
                Some(_) => self.structure.push(Block::Data(format!("{rest}\n"))),
                None => self.ordinary(range)?,
            }
            self.structure.close();
        }
        Ok(())
    }

    fn heading(&mut self, level: u8, command: &Command) -> Step {
        if self.structure.close_lists() {
            let message = "a heading cannot be inside a list";
            self.problem(command, message, "add `=back` before it");
        }
        let content = self.inlines(command.content_range.clone())?;
        self.structure.push(Block::Heading { level, content });
        Ok(())
    }

    fn over(&mut self, command: &Command) -> Step {
        let text = command.content;
        let is_numeral = text.bytes().all(|b| b.is_ascii_digit() || b == b'.');
        let indent = match text.parse::<f64>() {
            Ok(width) if is_numeral && width > 0.0 => Columns::new(width.max(1.0)),
            _ if text.is_empty() => Columns::DEFAULT,
            _ => {
                let message = "`=over` takes only a number above zero";
                let hint = "write `=over 4`, with a blank line after it";
                self.problem(command, message, hint);
                Columns::DEFAULT
            }
        };
        (self.structure).open_over(indent, false, command.span.clone())
    }

    fn back(&mut self, command: &Command) {
        if !command.content.is_empty() {
            self.problem(
                command,
                "`=back` takes no text",
                "put a blank line after it",
            );
        }
        match self.structure.over() {
            Some(_) => self.structure.close(),
            None => self.problem(command, "`=back` has no `=over`", "remove it"),
        }
    }

    fn item(&mut self, command: &Command) -> Step {
        if self.structure.over().is_none() {
            // A region inside a list may hold some of its items.
            let indent = self.structure.outer_indent().unwrap_or_else(|| {
                self.problem(
                    command,
                    "`=item` is outside a list",
                    "add `=over` before it",
                );
                Columns::DEFAULT
            });
            (self.structure).open_over(indent, true, command.span.clone())?;
        }
        let marker = Marker::of(command.content);
        let Range { start, end } = command.content_range;
        let mut item = Item::default();
        match (self.check_marker(marker, command), marker) {
            (ListKind::Term, _) => item.term = self.inlines(start..end)?,
            (ListKind::Number, Marker::Number(_)) => {}
            (_, marker) => {
                let skipped = if let Marker::Bullet(length) = marker {
                    length
                } else {
                    0
                };
                let content = self.inlines(start + skipped..end)?;
                (item.blocks).extend((!content.is_empty()).then(|| Block::paragraph(content)));
            }
        }
        if let Some(over) = self.structure.over() {
            over.items.push(item);
        }
        Ok(())
    }

    /// The kind of the list, which its first item settles.
    fn check_marker(&mut self, marker: Marker, command: &Command) -> ListKind {
        let Some(over) = self.structure.over() else {
            return ListKind::Term;
        };
        let (is_late, expected) = (over.is_quotation(), over.items.len() + 1);
        let kind = *over.kind.get_or_insert(match marker {
            Marker::Bullet(_) => ListKind::Bullet,
            Marker::Number(1) => ListKind::Number,
            // Other numbers keep their values by being terms, as in a list of exit codes.
            Marker::Number(_) | Marker::Term => ListKind::Term,
        });
        let doubt = match (kind, marker) {
            _ if is_late => "the first `=item` should come right after `=over`",
            (ListKind::Number, Marker::Number(number)) if number != expected => {
                let message = format!("item {number} is out of order");
                self.problem(command, message, &format!("write `=item {expected}.`"));
                return kind;
            }
            (ListKind::Bullet, Marker::Number(_) | Marker::Term) => {
                "expected `=item *` in this list"
            }
            (ListKind::Number, Marker::Bullet(_) | Marker::Term) => {
                "expected a number in this list"
            }
            (ListKind::Term, Marker::Bullet(0 | 1)) => "expected a term in this list",
            _ => return kind,
        };
        self.faults.warning(fault(command.span.clone(), doubt));
        kind
    }
}
