//! The styles that are part of the program.

use super::{Style, file};
use crate::pom::Config;
use crate::{Error, ErrorKind, Result};

const FILES: [(&str, &str); 15] = [
    ("bang", include_str!("../../styles/bang.pom")),
    ("braces", include_str!("../../styles/braces.pom")),
    ("braces-html", include_str!("../../styles/braces-html.pom")),
    ("control", include_str!("../../styles/control.pom")),
    ("cpp", include_str!("../../styles/cpp.pom")),
    ("etlua", include_str!("../../styles/etlua.pom")),
    ("gnu-m4", include_str!("../../styles/gnu-m4.pom")),
    ("m4", include_str!("../../styles/m4.pom")),
    ("man", include_str!("../../styles/man.pom")),
    ("plain", include_str!("../../styles/plain.pom")),
    ("pod", include_str!("../../styles/pod.pom")),
    ("pod-strip", include_str!("../../styles/pod-strip.pom")),
    ("spvm", include_str!("../../styles/spvm.pom")),
    ("text", include_str!("../../styles/text.pom")),
    ("xml", include_str!("../../styles/xml.pom")),
];

/// The built-in style of that name. Its file is checked against the schema by a test, not here.
pub(crate) fn builtin(name: &str) -> Result<Style> {
    let name = match name {
        "unix" => "bang",
        "sgml" | "html" => "xml",
        other => other,
    };
    let Some((_, text)) = FILES.iter().find(|(known, _)| *known == name) else {
        let names = FILES.map(|(name, _)| name).join(", ");
        return Err(
            Error::new(ErrorKind::Style, format!("there is no style `{name}`")).hint(format!(
                "the styles are auto, {names}; a style file's name ends in `.pom`"
            )),
        );
    };
    file::from_config(name, &Config::load_string(name, text)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_builtin_style_follows_the_schema() {
        for (name, text) in FILES {
            assert_eq!(
                file::from_user_file(name, text.as_bytes()).unwrap().name,
                name
            );
        }
    }
}
