//! A page's title, section and date, from the options, the document and the defaults.

use std::time::{SystemTime, UNIX_EPOCH};

use crate::doc::model::{Block, plain};
use crate::doc::{Document, Options, names};

pub(super) struct Page<'a> {
    pub(super) title: String,
    pub(super) section: &'a str,
    pub(super) date: Option<String>,
    pub(super) source: Option<&'a str>,
    pub(super) volume: Option<&'a str>,
}

impl<'a> Page<'a> {
    pub(super) fn new(document: &'a Document, options: &'a Options) -> Self {
        let header = &document.header;
        let path = options.name.as_deref().unwrap_or_default();
        let section = given(&options.section).or(given(&header.section));
        let section = section.unwrap_or_else(|| names::section(path));
        let title = given(&options.title).or(given(&header.title));
        let title = (title.map(str::to_owned))
            .or_else(|| names::title(path, section))
            .unwrap_or_else(|| title_from_summary(document, section));
        let date = given(&options.date).or(given(&header.date));
        // An empty option takes the page's own value away.
        let optional =
            |option: &'a Option<String>, own| given(if option.is_some() { option } else { own });
        Self {
            title,
            section,
            date: (date.map(str::to_owned)).or_else(|| options.time.map(iso_date)),
            source: optional(&options.source, &header.source),
            volume: optional(&options.volume, &header.volume),
        }
    }

    /// Such as `LS(1)`.
    pub(super) fn reference(&self) -> String {
        format!("{}({})", self.title, self.section)
    }
}

fn given(value: &Option<String>) -> Option<&str> {
    value.as_deref().filter(|value| !value.trim().is_empty())
}

/// The line under the heading NAME, such as `ls - list files`.
pub(super) fn summary(document: &Document) -> Option<String> {
    document.blocks.windows(2).find_map(|pair| match pair {
        [
            Block::Heading { content: name, .. },
            Block::Paragraph { content, .. },
        ] => Some(plain(content)).filter(|_| plain(name).eq_ignore_ascii_case("NAME")),
        _ => None,
    })
}

fn title_from_summary(document: &Document, section: &str) -> String {
    let summary = summary(document).unwrap_or_default();
    let name = summary.split([' ', ',']).find(|word| !word.is_empty());
    match name.unwrap_or("untitled") {
        module if names::is_for_modules(section) => module.to_owned(),
        name => name.to_uppercase(),
    }
}

pub(super) fn today() -> String {
    let since = SystemTime::now().duration_since(UNIX_EPOCH);
    iso_date(since.map_or(0, |since| since.as_secs().cast_signed()))
}

/// The day in UTC, as `YYYY-MM-DD`.
fn iso_date(unix_seconds: i64) -> String {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let is_leap = |year: i64| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = unix_seconds.div_euclid(24 * 60 * 60);
    let mut year = 1970 + 400 * days.div_euclid(DAYS_IN_400_YEARS);
    let mut day = days.rem_euclid(DAYS_IN_400_YEARS);
    while day >= 365 + i64::from(is_leap(year)) {
        day -= 365 + i64::from(is_leap(year));
        year += 1;
    }
    let february = 28 + i64::from(is_leap(year));
    let mut month = 1;
    for length in [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day < length {
            break;
        }
        day -= length;
        month += 1;
    }
    format!("{year:04}-{month:02}-{:02}", day + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_follow_the_calendar() {
        assert_eq!(iso_date(0), "1970-01-01");
        assert_eq!(iso_date(-1), "1969-12-31");
        assert_eq!(iso_date(951_782_400), "2000-02-29");
        assert_eq!(iso_date(4_107_542_400), "2100-03-01");
        assert_eq!(iso_date(i64::MAX), "292277026596-12-04");
    }
}
