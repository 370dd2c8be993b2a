//! Which encoding a Pod document is in.

use encoding_rs::*;
use memchr::memmem;

use super::blocks::{self, Kind};
use super::code_pages;
use crate::doc::charset::Charset;
use crate::doc::input::Input;

/// Decodes by the byte-order mark, else by the first `=encoding`, else by a guess.
pub(super) fn decode(bytes: &[u8]) -> Input<'_> {
    Input::new(bytes, || {
        declared(bytes).unwrap_or_else(|| guess(bytes).into())
    })
}

fn declared(bytes: &[u8]) -> Option<Charset> {
    memmem::find(bytes, b"=encoding")?;
    let name = blocks::paragraphs(bytes)
        .filter(|paragraph| paragraph.kind == Kind::Command)
        .find_map(|paragraph| {
            let text = &bytes[paragraph.text];
            let (command, content) = blocks::command(text);
            (command == b"encoding").then(|| &text[content..])
        })?;
    // The command was readable as ASCII, so whatever it says the file is not in UTF-16.
    by_name(str::from_utf8(name).ok()?).filter(|&encoding| encoding != UTF_16LE.into())
}

/// Only the first byte sequence beyond ASCII counts.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let rest = &bytes[Encoding::ascii_valid_up_to(bytes)..];
    match bstr::decode_utf8(rest) {
        (None, 1..) => WINDOWS_1252,
        _ => UTF_8,
    }
}

/// The encoding that Perl knows by this name. Any UTF-16 gives little-endian, since its
/// byte-order mark decides.
pub(super) fn by_name(name: &str) -> Option<Charset> {
    // A year may follow, as in `ISO_8859-1:1987`.
    let letters = name
        .split(':')
        .next()?
        .chars()
        .filter(|c| !"-_. \t\r\n".contains(*c));
    let letters = letters.collect::<String>().to_ascii_lowercase();
    let letters = letters.strip_prefix('x').unwrap_or(&letters);
    // A numbered code page goes by the names of several makers.
    let number = letters.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let key = match &letters[..letters.len() - number.len()] {
        "ibm" | "ms" | "win" | "windows" | "dos" if !number.is_empty() => format!("cp{number}"),
        "l" | "isolatin" => format!("latin{number}"),
        "roman" => format!("hproman{number}"),
        "macce" => "maccentraleurroman".to_owned(),
        _ => letters.to_owned(),
    };
    let web = web_encoding(&key).or_else(|| Encoding::for_label_no_replacement(name.as_bytes()));
    let web = web.filter(|&encoding| encoding != X_USER_DEFINED && encoding != UTF_16BE);
    web.map(Charset::from).or_else(|| code_pages::by_name(&key))
}

fn web_encoding(key: &str) -> Option<&'static Encoding> {
    Some(match key {
        "utf8" | "utf8strict" | "cp65001" => UTF_8,
        "utf16" | "utf16le" | "utf16be" | "ucs2" | "ucs2le" | "ucs2be" => UTF_16LE,
        "ascii" | "usascii" | "646" | "iso646us" | "c" | "latin1" | "iso88591" | "cp1252"
        | "winlatin1" => WINDOWS_1252,
        "latin2" | "iso88592" => ISO_8859_2,
        "latin3" | "iso88593" => ISO_8859_3,
        "latin4" | "iso88594" => ISO_8859_4,
        "cyrillic" | "iso88595" => ISO_8859_5,
        "arabic" | "iso88596" => ISO_8859_6,
        "greek" | "iso88597" => ISO_8859_7,
        "hebrew" | "iso88598" => ISO_8859_8,
        "latin5" | "iso88599" | "cp1254" | "winturkish" => WINDOWS_1254,
        "latin6" | "iso885910" => ISO_8859_10,
        "thai" | "tis620" | "iso885911" | "cp874" => WINDOWS_874,
        "latin7" | "iso885913" => ISO_8859_13,
        "latin8" | "iso885914" => ISO_8859_14,
        "latin9" | "latin0" | "iso885915" => ISO_8859_15,
        "latin10" | "iso885916" => ISO_8859_16,
        "cp1250" | "winlatin2" => WINDOWS_1250,
        "cp1251" | "wincyrillic" => WINDOWS_1251,
        "cp1253" | "wingreek" => WINDOWS_1253,
        "cp1255" | "winhebrew" => WINDOWS_1255,
        "cp1256" | "winarabic" => WINDOWS_1256,
        "cp1257" | "winbaltic" => WINDOWS_1257,
        "cp1258" | "winvietnamese" => WINDOWS_1258,
        "cp866" => IBM866,
        "koi8r" => KOI8_R,
        "koi8u" => KOI8_U,
        "macroman" | "macintosh" => MACINTOSH,
        "maccyrillic" | "macukrainian" => X_MAC_CYRILLIC,
        "shiftjis" | "sjis" | "cp932" | "cp31j" => SHIFT_JIS,
        "eucjp" | "ujis" => EUC_JP,
        "iso2022jp" | "jis" | "7bitjis" => ISO_2022_JP,
        "euckr" | "cp949" | "uhc" => EUC_KR,
        "euccn" | "gb2312" | "gbk" | "cp936" => GBK,
        "gb18030" => GB18030,
        "big5" | "big5eten" | "big5hkscs" | "big5hk" | "tcabig5" | "cp950" => BIG5,
        _ => return None,
    })
}
