//! The word that a guessed style owes its user: a guess never drops or changes text in silence.

use std::ops::Range;

use super::{Choice, Reason};
use crate::render::Context;
use crate::scan::guess::{Doubt, Guess, first_word_in_prose, whole_bits};
use crate::scan::{Kind, Segment};
use crate::style::{Host, Removal, Style};
use crate::text::source::{Source, is_blank, line_end, skip, trimmed};
use crate::{Error, ErrorKind};

/// What the style does that its user may not want, where, and the way to have it otherwise.
struct Surprise {
    deed: String,
    place: Range<usize>,
    remedy: &'static str,
}

const KEEP_AS_TEXT: &str = "`--style text` keeps it as it is";

/// Warns of the first surprise of each kind, if the style of `source` was guessed.
pub(super) fn of_surprises(cx: Context, source: &Source, choice: &Choice, segments: &[Segment]) {
    let doubt = match &choice.reason {
        Reason::Guessed(Guess { doubt, .. }, _) => doubt.as_ref(),
        Reason::Inherited => None,
        Reason::Given | Reason::Declared | Reason::OwnRule(_) => return,
    };
    let style = &choice.markup.style;
    let scanned = Scanned {
        text: source.text(),
        style,
        segments,
    };
    let is_extract = cx.styles.is_for_page.get() && style.host == Some(Host::Pod);
    let surprises = [
        doubt.map(of_doubt),
        scanned
            .removed_comment()
            .filter(|_| !cx.settings.has_comment_level()),
        scanned.halved_marker(),
        scanned.code_around_pod().filter(|_| !is_extract),
        scanned.empty_bit(),
        scanned.m4_word(),
        scanned.copied_bit().filter(|_| !is_extract),
    ];
    for surprise in surprises.into_iter().flatten() {
        let message = format!(
            "the {} style was guessed, and {}",
            style.name, surprise.deed
        );
        let warning = Error::new(ErrorKind::Style, message)
            .at(surprise.place)
            .hint(format!("{}; {}", surprise.remedy, confirmation(style)));
        cx.warnings.tell(source.place(warning));
    }
}

fn confirmation(style: &Style) -> String {
    let flag = match style.name.as_str() {
        "bang" => "-B",
        "cpp" => "-E",
        "m4" => "-M",
        "pod" => "-P",
        "xml" => "-X",
        name => &format!("--style {name}"),
    };
    format!("`{flag}` names the style, and ends this warning")
}

fn of_doubt(doubt: &Doubt) -> Surprise {
    match doubt {
        Doubt::WeakSign(place) => {
            Surprise::new("takes this for markup", place.clone(), KEEP_AS_TEXT)
        }
        Doubt::CppLine(place) => Surprise::new(
            "copies this line, though it looks like Lua",
            place.clone(),
            "`-E` runs the lines that start with `#`",
        ),
        Doubt::GnuM4(place) => Surprise::new(
            "copies this, though it looks like a call in real m4",
            place.clone(),
            "`--style gnu-m4` runs real m4",
        ),
    }
}

impl Surprise {
    fn new(deed: impl Into<String>, place: Range<usize>, remedy: &'static str) -> Self {
        Self {
            deed: deed.into(),
            place,
            remedy,
        }
    }
}

struct Scanned<'a> {
    text: &'a [u8],
    style: &'a Style,
    segments: &'a [Segment],
}

impl Scanned<'_> {
    fn of_kind(&self, kind: Kind) -> impl Iterator<Item = Range<usize>> {
        let segments = self.segments.iter();
        segments
            .filter(move |segment| segment.kind == kind)
            .map(|segment| segment.whole.range())
    }

    /// The first line of each stretch that is dropped, other than white space and iperl's `#!` line.
    fn dropped(&self) -> impl Iterator<Item = Range<usize>> {
        let is_own_line =
            |range: &Range<usize>| range.start == 0 && crate::scan::runs_iperl(self.text);
        self.of_kind(Kind::Dropped)
            .filter(move |range| !is_own_line(range))
            .map(|range| trimmed(self.text, range))
            .filter(|range| !range.is_empty())
            .map(|range| range.start..line_end(&self.text[..range.end], range.start).start)
    }

    fn is_line_marker(&self, range: &Range<usize>) -> bool {
        let lines = self.style.lines.as_ref();
        lines.is_some_and(|lines| lines.marker.as_bytes() == &self.text[range.clone()])
    }

    fn removed_comment(&self) -> Option<Surprise> {
        let mut comments = self.style.comments.iter();
        comments.find(|comment| comment.removal == Removal::ByLevel)?;
        let place = self.dropped().find(|range| !self.is_line_marker(range))?;
        let deed = match self.text[place.start] {
            b'#' => "removes the lines that start with `#`",
            _ => "removes the comments that fill whole lines",
        };
        Some(Surprise::new(deed, place, "`-C0` keeps them"))
    }

    /// `##include` is no surprise, since no language has it.
    fn halved_marker(&self) -> Option<Surprise> {
        let lines = self.style.lines.as_ref()?;
        let is_directive = |range: &Range<usize>| {
            let start = skip(self.text, range.end + range.len(), is_blank);
            let word = &self.text[start..skip(self.text, start, |&byte| {
                byte.is_ascii_lowercase() || byte == b'_'
            })];
            lines
                .directives
                .iter()
                .any(|known| known.as_bytes() == word)
        };
        let first = self
            .dropped()
            .find(|range| self.is_line_marker(range) && !is_directive(range))?;
        Some(Surprise::new(
            format!(
                "writes `{0}` for the `{0}{0}` that starts a line",
                lines.marker
            ),
            first.start..first.end + first.len(),
            "a third one keeps both",
        ))
    }

    fn code_around_pod(&self) -> Option<Surprise> {
        self.style.host.filter(|&host| host == Host::Pod)?;
        let is_command =
            |range: &Range<usize>| matches!(self.text[range.clone()], [b'=', b'a'..=b'z', ..]);
        if let Some(code) = self.dropped().find(|range| !is_command(range)) {
            return Some(Surprise::new("drops all but the Pod", code, KEEP_AS_TEXT));
        }
        // Whoever writes the style's bits knows what it does with `=cut`.
        let is_markup = |segment: &Segment| !matches!(segment.kind, Kind::Text | Kind::Dropped);
        let cut = self
            .dropped()
            .next()
            .filter(|_| !self.segments.iter().any(is_markup))?;
        Some(Surprise::new("drops `=cut` lines", cut, KEEP_AS_TEXT))
    }

    /// As in the format string `"<{}>"`, or in Perl's `s!{}!x!`.
    fn empty_bit(&self) -> Option<Surprise> {
        let is_empty =
            |bit: &Range<usize>| matches!(self.text.get(bit.clone()), Some([_, b'{', b'}', _]));
        let place = self.of_kind(Kind::Code).find(is_empty)?;
        Some(Surprise::new(
            "drops this as an empty code bit",
            place,
            "a print bit can write it as text",
        ))
    }

    fn m4_word(&self) -> Option<Surprise> {
        self.style
            .host
            .filter(|&host| matches!(host, Host::M4 | Host::GnuM4))?;
        let place = self.texts().find_map(|range| {
            let word = first_word_in_prose(&self.text[range.clone()])?;
            Some(range.start + word.start..range.start + word.end)
        })?;
        Some(Surprise::new(
            "takes this word for a macro",
            place,
            KEEP_AS_TEXT,
        ))
    }

    /// The gnu-m4 style finds its own markup, so to it all is text.
    fn texts(&self) -> impl Iterator<Item = Range<usize>> {
        let all = (self.style.host == Some(Host::GnuM4)).then_some(0..self.text.len());
        all.into_iter().chain(self.of_kind(Kind::Text))
    }

    /// A bit of bang in a style that has other markers, or that closes them on their line.
    fn copied_bit(&self) -> Option<Surprise> {
        self.style.host?;
        let mut texts = self.texts().peekable();
        let bit = whole_bits(self.text).find(|bit| {
            while texts.next_if(|text| text.end <= bit.start).is_some() {}
            texts.peek().is_some_and(|text| text.contains(&bit.start))
        })?;
        Some(Surprise::new(
            "copies this bit as text",
            bit.start..bit.start + 2,
            "`--style text` evaluates it",
        ))
    }
}
