//! Encodings and line ends.

use encoding_rs::{MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254};

use super::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_data() {
    for (file, text) in [
        ("a.json", "{\n\"a\": \"Zoë’s café: 5 €, 2 m³\"\n}\n"),
        ("a.yaml", "a: Zoë\nb: |\n  one\n  two\n"),
        ("a.toml", "a = 'Zoë'\nb = '''\none\ntwo'''\n"),
        ("a.csv", "a,b\nZoë,\"one\ntwo\"\n"),
        ("a.env", "a=Zoë\nb='one\ntwo'\n"),
    ] {
        let marked = format!("\u{FEFF}{text}");
        for saved in [
            marked.clone().into_bytes(),
            format!("\u{FEFF}{marked}\x1A").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(read(file, &saved), read(file, text), "{saved:?}");
        }
    }
}

#[test]
fn other_code_pages_are_not_taken_for_windows_1252() {
    for (encoding, word) in [
        (WINDOWS_1251, "Омск"),
        (SHIFT_JIS, "東京都"),
        (WINDOWS_1250, "Wrocław"),
        (MACINTOSH, "café"),
    ] {
        let error = refusal("a.yaml", encoding.encode(&format!("a: 1\nb: {word}\n")).0);
        assert!(error.to_string().starts_with("a.yaml:2:"), "{error}");
        assert!(error.message().contains("neither UTF-8 nor Windows-1252"));
    }
}

#[test]
fn damaged_files_name_the_cause() {
    for (bytes, expected) in [
        (
            &b"a\n\xC3\xA9\n\xE9\n"[..],
            "3:1: the file is in UTF-8, but this byte is not",
        ),
        (
            b"\xEF\xBB\xBFa\n\xE9\n",
            "2:1: the file is in UTF-8, but this byte is not",
        ),
        (b"name,city\nsomeone,somewhere\0\n", "2:18: a NUL byte"),
        (b"a\0\0\0\n\0\0\0", "1:2: a NUL byte"),
        (b"\xFF\xFE\0\0a\0\0\0", "1:1: the file is in UTF-32"),
        (b"PK\x03\x04\0\0", "1:1: this is a spreadsheet"),
        (
            b"```csv\na,b\n```\n",
            "1:1: the data is inside a Markdown code fence",
        ),
    ] {
        let error = refusal("a.csv", bytes).to_string();
        assert!(error.starts_with(&format!("a.csv:{expected}")), "{error}");
    }
}

#[test]
fn a_code_page_with_enough_to_go_by_is_read_with_a_warning() {
    for (encoding, words) in [
        (
            WINDOWS_1250,
            "Příliš žluťoučký kůň úpěl ďábelské ódy, částka, příjem, zůstatek, výběr",
        ),
        (
            WINDOWS_1254,
            "Pijamalı hasta yağız şoföre çabucak güvendi, İstanbul, Kadıköy, Şişli, Iğdır",
        ),
        (WINDOWS_1251, "Съешь же ещё этих мягких французских булок"),
        (SHIFT_JIS, "いろはにほへと、東京都の人口です"),
    ] {
        let (text, name) = (
            format!("a: 1\nb: {words}\n"),
            encoding.name().to_lowercase(),
        );
        let bytes = encoding.encode(&text).0;
        assert_eq!(read("a.yaml", &bytes), read("a.yaml", &text));
        assert!(warnings("a.yaml", &bytes).contains(&format!("encoding = \"{name}\"")));

        let options = Options {
            encoding: Some(encoding),
            ..Options::default()
        };
        let named = parse_with("a.yaml", &bytes, &options).unwrap();
        assert_eq!(
            (show(&named.value), named.warnings.len()),
            (read("a.yaml", &text), 0)
        );
    }
}

#[test]
fn a_few_czech_or_turkish_words_are_not_garbled() {
    for (encoding, text) in [
        (
            WINDOWS_1250,
            "název;částka\npříjem;1\nzůstatek;2\nvýběr;3\n",
        ),
        (WINDOWS_1250, "jméno;věk\nDvořák;1\n"),
        (WINDOWS_1250, "text\ndoručení\nbalíček\n"),
        (WINDOWS_1254, "ad\nMısır Lirası\n"),
        (WINDOWS_1254, "şehir;ilçe\nİstanbul;Kadıköy\n"),
    ] {
        let report = refusal("a.csv", encoding.encode(text).0).report(false);
        assert!(report.contains(&encoding.name().to_lowercase()), "{report}");
    }
}

#[test]
fn western_words_load_even_where_they_look_like_others() {
    for words in [
        "10\u{A0}€\u{A0}–\u{A0}20\u{A0}€",
        "modèle, massaï",
        "Letão, Finlandês, Omã",
        "Lýðveldið Ísland",
        "modèle Twig, Limbažu, massaï",
        "Põhja-Korea, São Tomé",
        "2 m³, 5 µm, ½, 20 °C",
        "«\u{A0}Été\u{A0}»",
        "note†",
    ] {
        let text = format!("a: {words}\n");
        assert_eq!(
            read("a.yaml", WINDOWS_1252.encode(&text).0),
            read("a.yaml", &text)
        );
    }
    assert_eq!(warnings("a.yaml", b"a: Gr\xFC\xDFe, J\xFCrgen"), "");
}
