//! What the path of a source says about its page.

use std::path::Path;

/// The file's name without folder, and without the endings of a template or a compressed file.
fn file_name(path: &str) -> &str {
    let name = Path::new(path).file_name().and_then(|name| name.to_str());
    let name = name.unwrap_or_default();
    let endings = [".in", ".iperl", ".gz"];
    (endings.iter().find_map(|ending| name.strip_suffix(ending))).unwrap_or(name)
}

/// The section in the name of a man page, such as `1` or `3pm`.
pub(crate) fn man_ending(path: &str) -> Option<&str> {
    let (_, ending) = file_name(path).rsplit_once('.')?;
    let letters = ending.strip_prefix(|c| matches!(c, '1'..='9'))?;
    (letters.bytes().all(|byte| byte.is_ascii_lowercase())).then_some(ending)
}

pub(crate) fn section(path: &str) -> &str {
    match file_name(path).rsplit_once('.') {
        Some((_, ending)) if ending.eq_ignore_ascii_case("pm") => "3",
        _ => man_ending(path).unwrap_or("1"),
    }
}

/// Whether titles in `section` are names of modules, whose case matters to whoever loads them.
pub(super) fn is_for_modules(section: &str) -> bool {
    section.starts_with('3')
}

/// The title that `pod2man` gives: `lib/Zoo/Key.pm` is `Zoo::Key`, and `bin/zoo.pl` is `ZOO`.
pub(super) fn title(path: &str, section: &str) -> Option<String> {
    let name = file_name(path);
    let is_dropped = |ending: &str| {
        ["pod", "pm", "pl"]
            .iter()
            .any(|perl| perl.eq_ignore_ascii_case(ending))
            || man_ending(path).is_some()
    };
    let stem = match name.rsplit_once('.') {
        Some((stem, ending)) if is_dropped(ending) => stem,
        _ => name,
    };
    match stem {
        "" => None,
        _ if is_for_modules(section) => {
            Some([packages(Path::new(path)), vec![stem]].concat().join("::"))
        }
        _ => Some(stem.to_uppercase()),
    }
}

/// The folders between the root of a module's library and the module.
fn packages(path: &Path) -> Vec<&str> {
    let folders = path.parent().into_iter().flat_map(Path::iter);
    let mut folders: Vec<&str> = folders.filter_map(|folder| folder.to_str()).collect();
    let is_word = |folder: &str| {
        folder.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && folder.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let is_library = |folder: &str| folder == "lib" || folder.contains("perl");
    // With no library in it, an absolute path has no root but where the capitals start.
    let needs_capitals = path.has_root() && !folders.iter().any(|folder| is_library(folder));
    let root = folders.iter().rposition(|folder| {
        is_library(folder)
            || !is_word(folder)
            || (needs_capitals && !folder.starts_with(char::is_uppercase))
    });
    folders.split_off(root.map_or(0, |root| root + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_gives_a_title_and_a_section() {
        for (path, expected) in [
            ("lib/Zoo/Keeper/Key.pm", "Zoo::Keeper::Key(3)"),
            ("./blib/lib/Zoo/Key.pm.in", "Zoo::Key(3)"),
            ("Zoo/Key.PM", "Zoo::Key(3)"),
            ("warnings/register.pm", "warnings::register(3)"),
            ("../zoo-1.2/Zoo/Key.pm", "Zoo::Key(3)"),
            ("/home/keeper/zoo/lib/Zoo/key.pm", "Zoo::key(3)"),
            ("/home/keeper/Zoo/Key.pm", "Zoo::Key(3)"),
            (
                "/usr/lib/x86_64-linux-gnu/perl/5.36.0/Data/Dumper.pm",
                "Data::Dumper(3)",
            ),
            ("/opt/perl/lib/site_perl/5.8.1/i686-linux/Zoo.pm", "Zoo(3)"),
            ("lib/Zoo/Guide.pod", "GUIDE(1)"),
            ("bin/zoo.pl", "ZOO(1)"),
            ("zoo.conf", "ZOO.CONF(1)"),
            ("zoo.conf.pod", "ZOO.CONF(1)"),
            ("zoo-5.36", "ZOO-5.36(1)"),
            ("man8/zood.8.gz", "ZOOD(8)"),
        ] {
            let section = section(path);
            assert_eq!(
                format!("{}({section})", title(path, section).unwrap()),
                expected
            );
        }
        assert_eq!(title("lib/Zoo/Guide.pod", "3pm").unwrap(), "Zoo::Guide");
        assert_eq!(title("lib/Zoo/Key.pm", "1").unwrap(), "KEY");
    }
}
