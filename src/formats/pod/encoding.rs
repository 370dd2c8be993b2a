//! Which encoding a Pod document is in.

use encoding_rs::*;
use memchr::memmem;

use super::blocks::{self, Kind};
use crate::doc::input::Input;

/// Decodes by the byte-order mark, else by the first `=encoding`, else by a guess.
pub(super) fn decode(bytes: &[u8]) -> Input<'_> {
    Input::new(bytes, || declared(bytes).unwrap_or_else(|| guess(bytes)))
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    memmem::find(bytes, b"=encoding")?;
    let name = blocks::paragraphs(bytes)
        .filter(|paragraph| paragraph.kind == Kind::Command)
        .find_map(|paragraph| {
            let text = &bytes[paragraph.text];
            let (command, content) = blocks::command(text);
            (command == b"encoding").then(|| &text[content..])
        })?;
    // The command was readable as ASCII, so whatever it says the file is not in UTF-16.
    by_name(str::from_utf8(name).ok()?).filter(|&encoding| encoding != UTF_16LE)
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
pub(super) fn by_name(name: &str) -> Option<&'static Encoding> {
    let letters = name.chars().filter(|c| !"-_ \t\r\n".contains(*c));
    Some(match &*letters.collect::<String>().to_ascii_lowercase() {
        "utf8" | "utf8strict" => UTF_8,
        "utf16" | "utf16le" | "utf16be" | "ucs2" | "ucs2le" | "ucs2be" => UTF_16LE,
        "ascii" | "usascii" | "latin1" | "iso88591" | "cp1252" | "windows1252" => WINDOWS_1252,
        "latin2" | "iso88592" => ISO_8859_2,
        "latin3" | "iso88593" => ISO_8859_3,
        "latin4" | "iso88594" => ISO_8859_4,
        "cyrillic" | "iso88595" => ISO_8859_5,
        "arabic" | "iso88596" => ISO_8859_6,
        "greek" | "iso88597" => ISO_8859_7,
        "hebrew" | "iso88598" => ISO_8859_8,
        "latin5" | "iso88599" | "cp1254" | "windows1254" => WINDOWS_1254,
        "latin6" | "iso885910" => ISO_8859_10,
        "thai" | "tis620" | "iso885911" | "cp874" | "windows874" => WINDOWS_874,
        "latin7" | "iso885913" => ISO_8859_13,
        "latin8" | "iso885914" => ISO_8859_14,
        "latin9" | "iso885915" => ISO_8859_15,
        "latin10" | "iso885916" => ISO_8859_16,
        "cp1250" | "windows1250" => WINDOWS_1250,
        "cp1251" | "windows1251" => WINDOWS_1251,
        "cp1253" | "windows1253" => WINDOWS_1253,
        "cp1255" | "windows1255" => WINDOWS_1255,
        "cp1256" | "windows1256" => WINDOWS_1256,
        "cp1257" | "windows1257" => WINDOWS_1257,
        "cp1258" | "windows1258" => WINDOWS_1258,
        "cp866" | "ibm866" => IBM866,
        "koi8r" => KOI8_R,
        "koi8u" => KOI8_U,
        "macroman" | "macintosh" => MACINTOSH,
        "maccyrillic" => X_MAC_CYRILLIC,
        "shiftjis" | "sjis" | "cp932" | "windows31j" => SHIFT_JIS,
        "eucjp" | "ujis" => EUC_JP,
        "iso2022jp" => ISO_2022_JP,
        "euckr" | "cp949" | "uhc" => EUC_KR,
        "euccn" | "gb2312" | "gbk" | "cp936" => GBK,
        "gb18030" => GB18030,
        "big5" | "big5eten" | "big5hkscs" | "cp950" => BIG5,
        _ => return None,
    })
}
