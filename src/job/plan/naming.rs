//! Naming an output after its template.

use std::path::{Path, PathBuf};

use crate::Conversion;
use crate::style::guess::{by_p_ending, ending, has_p_form, without_template_mark};
use crate::text::paths;

/// Endings whose `p` is their own.
const NOT_MARKED: [&str; 13] = [
    "ph", "pl", "pm", "ps", "pdb", "pbm", "pgm", "pnm", "ppm", "php", "cpp", "hpp", "pod",
];

fn file_name(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

/// `path` without what marks it as a template, or else with `.out`.
pub(crate) fn output_name(path: &Path) -> PathBuf {
    let name = file_name(path);
    let unmarked = without_template_mark(name)
        .filter(|rest| !matches!(*rest, b"" | b"." | b".."))
        .map(<[u8]>::to_vec);
    path.with_file_name(paths::from_bytes(
        &unmarked
            .or_else(|| without_p(name))
            .unwrap_or_else(|| [name, b".out"].concat()),
    ))
}

fn without_p(name: &[u8]) -> Option<Vec<u8>> {
    let ending = ending(name).filter(|ending| {
        ending.len() > 1 && !NOT_MARKED.iter().any(|own| own.as_bytes() == *ending)
    })?;
    // `podp` has a `p` at both ends, and only one is the mark.
    let known = ending.strip_suffix(b"p").filter(|rest| has_p_form(rest));
    let unmarked = known
        .or(ending.strip_prefix(b"p"))
        .or(ending.strip_suffix(b"p"))?;
    Some([&name[..name.len() - ending.len()], unmarked].concat())
}

/// The name that a file in a folder is rendered under, or `None` if it is no template.
pub(crate) fn rendered_name(path: &Path) -> Option<PathBuf> {
    let name = file_name(path);
    match ending(name).filter(|ending| ending.len() + 1 < name.len())? {
        b"etlua" => Some(path.with_extension("")),
        b"in" | b"iperl" | b"ptxt" => Some(output_name(path)),
        other => by_p_ending(other).map(|_| output_name(path)),
    }
}

/// The name that a file is rendered under if a pattern has made it a template.
pub(crate) fn picked_name(path: &Path, conversion: Option<&Conversion>) -> PathBuf {
    let without = |path: &Path, endings: &[&str]| match path.extension() {
        Some(ending) if endings.iter().any(|known| ending == *known) => path.with_extension(""),
        _ => path.to_owned(),
    };
    let name = without(path, &["tmpl", "tpl", "template"]);
    match conversion {
        Some(conversion) => without(&name, &["gz"]).with_extension(conversion.ending(&name)),
        None => name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_is_dropped_or_out_is_added() {
        let cases = [
            ("d/a.c.in", "d/a.c"),
            ("Makefile.iperl", "Makefile"),
            ("a.phtml", "a.html"),
            ("a.htmlp", "a.html"),
            ("a.podp", "a.pod"),
            ("a.ppod", "a.pod"),
            ("a.pl", "a.pl.out"),
            ("a.cpp", "a.cpp.out"),
            ("a.txt", "a.txt.out"),
            ("p", "p.out"),
            ("a.p", "a.p.out"),
            ("d.p/.in", "d.p/.in.out"),
        ];
        for (template, output) in cases {
            assert_eq!(output_name(Path::new(template)), Path::new(output));
        }
    }

    #[test]
    fn only_marked_names_are_templates() {
        for name in [
            "a.png", "a.pdf", "a.zip", "a.html", "a.php", "a.pod", "a.cpp", ".in", "in",
        ] {
            assert_eq!(rendered_name(Path::new(name)), None, "{name}");
        }
        for (template, output) in [
            ("a.ptxt", "a.txt"),
            ("a.html.etlua", "a.html"),
            ("a.pmd", "a.md"),
            ("a.x.in", "a.x"),
        ] {
            assert_eq!(
                rendered_name(Path::new(template)).unwrap(),
                Path::new(output)
            );
        }
    }
}
