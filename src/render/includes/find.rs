//! Finding and reading the files that a document names.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::files::File;
use crate::render::documents::{Loaded, load};
use crate::render::styles::{Markup, choose};
use crate::render::{Context, debug};
use crate::sandbox::search;
use crate::text::paths;
use crate::text::source::Source;
use crate::{Error, ErrorKind, Result};

/// The places where `name` may be, in order.
pub(crate) fn places(cx: Context, name: &[u8]) -> Result<Vec<PathBuf>> {
    let search_path = match cx.files.store() {
        Some(_) => vec![PathBuf::new()],
        None => cx.settings.search_path(cx.lua)?,
    };
    Ok(search::places(name, &cx.frames.folder(), &search_path))
}

/// The first of `places` that has a file.
pub(crate) fn first_file(cx: Context, places: &[PathBuf]) -> Result<Option<PathBuf>> {
    cx.lua.reserve(0)?;
    search::first_file(&cx.access, places, |place, found| {
        let outcome = if found { "found" } else { "tried" };
        debug::say(cx, 'p', || format!("{outcome} {}", place.display()))
    })
}

/// Like [`first_file`], or among the texts of the store if there is one.
fn first_text(cx: Context, places: &[PathBuf]) -> Result<Option<PathBuf>> {
    let Some(store) = cx.files.store() else {
        return first_file(cx, places);
    };
    for place in places.iter().map(|place| paths::simplify(place)) {
        if store(&place)?.is_some() {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

/// Reads what [`first_text`] has found.
fn read(cx: Context, path: &Path) -> Result<Vec<u8>> {
    match cx.files.store() {
        Some(store) => Ok(store(path)?.as_deref().unwrap_or_default().to_vec()),
        None => cx.access.read(path),
    }
}

/// The template of that name in the store, compiled.
pub(crate) fn template(cx: Context, name: &str) -> Result<(Rc<File>, Rc<Loaded>)> {
    let missing = || Error::new(ErrorKind::Io, format!("there is no template `{name}`"));
    let file = file(cx, name.as_bytes())?.ok_or_else(missing)?;
    compiled(cx, &file, None).map(|loaded| (file, loaded))
}

/// Reads a file that is found as an include is, or else in the current folder.
pub(crate) fn read_nearby(cx: Context, name: &[u8]) -> Result<(PathBuf, Vec<u8>)> {
    let mut places = places(cx, name)?;
    let here = paths::tidy(&paths::from_bytes(name));
    if !name.starts_with(b"./") && !places.contains(&here) && cx.access.check(&here).is_ok() {
        places.push(here);
    }
    let path = first_text(cx, &places)?.ok_or_else(|| search::not_found(name, &places))?;
    let bytes = read(cx, &path)?;
    Ok((path, bytes))
}

/// Whether files can be taken to be as they were when last looked at.
fn trusts_cache(cx: Context) -> bool {
    cx.settings.cache.get() && !cx.access.is_volatile.get()
}

/// The file that `name` means here. A repeated search makes no system call.
pub(super) fn file(cx: Context, name: &[u8]) -> Result<Option<Rc<File>>> {
    let (files, here) = (&cx.files, cx.frames.folder());
    if cx.settings.has_own_search_path() {
        files.use_search_path(cx.settings.search_path(cx.lua)?);
    }
    if let Some(file) = files.found(name, &here).filter(|_| trusts_cache(cx)) {
        return Ok(Some(file));
    }
    let file = first_text(cx, &places(cx, name)?)?.map(|path| files.get(path));
    if let Some(file) = file.as_ref().filter(|_| trusts_cache(cx)) {
        files.remember(name, here, Rc::clone(file));
    }
    Ok(file)
}

/// The compiled form of `file`, in the `wanted` style or the one in effect.
pub(super) fn compiled(
    cx: Context,
    file: &File,
    wanted: Option<&Rc<Markup>>,
) -> Result<Rc<Loaded>> {
    // What it was last compiled to, if the same text would compile to that now.
    let mut cached = file.loaded.borrow().clone().filter(|loaded| {
        loaded.revision == cx.settings.revision()
            && choose::holds(cx, &loaded.document.choice, wanted)
    });
    if let Some(loaded) = cached.take_if(|_| trusts_cache(cx) && cx.files.is_fresh(file)) {
        return Ok(loaded);
    }
    let source = Source::new(file.path.display().to_string(), read(cx, &file.path)?)?;
    cx.files.note_read(file);
    if let Some(loaded) = cached.filter(|loaded| loaded.document.source.text() == source.text()) {
        return Ok(loaded);
    }
    file.loaded.take();
    let choice = choose::for_source(cx, &source, wanted)?;
    let loaded = load::document(cx, source, choice)?;
    cx.files.keep(file, &loaded);
    Ok(loaded)
}
