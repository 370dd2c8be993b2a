//! The texts of the templates, which all threads share.

use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;

use crate::Result;
use crate::text::paths;

type Loader = dyn Fn(&str) -> Result<Option<String>> + Send + Sync;

#[derive(Default)]
pub(super) struct Store {
    /// By their names without `.` and `..`.
    texts: RwLock<HashMap<PathBuf, Arc<[u8]>>>,
    loader: Option<Arc<Loader>>,
    revision: AtomicU64,
}

impl Store {
    pub fn with_loader(&self, loader: Arc<Loader>) -> Self {
        let texts = self.texts.read().unwrap_or_else(PoisonError::into_inner);
        Self {
            texts: texts.clone().into(),
            loader: Some(loader),
            revision: AtomicU64::new(0),
        }
    }

    /// A number that changes whenever a name may mean another text.
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    /// Gives the text that the name had.
    pub fn replace(&self, name: &str, text: Option<Arc<[u8]>>) -> Option<Arc<[u8]>> {
        let (mut texts, name) = (
            self.texts.write().unwrap_or_else(PoisonError::into_inner),
            paths::simplify(name.as_ref()),
        );
        self.revision.fetch_add(1, Ordering::Release);
        match text {
            Some(text) => texts.insert(name, text),
            None => texts.remove(&name),
        }
    }

    /// `name` has been simplified.
    pub fn text(&self, name: &Path) -> Result<Option<Arc<[u8]>>> {
        if let Some(text) = self
            .texts
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(name)
        {
            return Ok(Some(Arc::clone(text)));
        }
        let stays_inside = name
            .components()
            .all(|part| matches!(part, Component::Normal(_)));
        let (Some(loader), Some(given)) = (
            &self.loader,
            name.to_str()
                .filter(|name| stays_inside && !name.is_empty()),
        ) else {
            return Ok(None);
        };
        let Some(text) = loader(&given.replace(std::path::MAIN_SEPARATOR, "/"))? else {
            return Ok(None);
        };
        let mut texts = self.texts.write().unwrap_or_else(PoisonError::into_inner);
        Ok(Some(Arc::clone(
            texts
                .entry(name.to_owned())
                .or_insert(text.into_bytes().into()),
        )))
    }
}
