//! Reading the inputs in order, a chunk at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::chunks::{Chunk, Source};
use super::formats::{marked_format, starts_compressed};
use super::opening::open;
use super::partition::Partition;
use super::{Input, InputFormat, Origin, Settings, directory};
use crate::base::error::Result;
use crate::records::ahead::{Lane, lanes_for};
use crate::records::survey::Survey;
use crate::records::wanted::Wanted;

/// A thread takes longer to start than a smaller file does to unpack.
const TINY_FILE_BYTES: u64 = 16 << 10;
/// A larger Parquet or Arrow file is worth more threads than one, which it starts itself.
const SMALL_FILE_BYTES: u64 = 8 << 20;

pub(crate) struct Chunker<'r> {
    inputs: std::vec::IntoIter<Input<'r>>,
    /// The rest of a directory's files, and how to read them.
    listed: (std::vec::IntoIter<PathBuf>, Settings),
    /// The input whose turn it is, and those after it. All but the last have a lane.
    started: VecDeque<Result<Started<'r>>>,
    lanes: usize,
    /// Buffers on their way back to the threads that read ahead.
    spare: Arc<Mutex<Vec<Vec<u8>>>>,
    chunks: u64,
    wanted: Arc<Wanted>,
    survey: Arc<Survey>,
}

enum Started<'r> {
    InTurn(Box<Reading<'r>>),
    /// Each chunk comes with whether it has records. The last has none, but may have warnings.
    Ahead(Lane<(Chunk, bool)>),
}

/// One input, from its start to its end.
struct Reading<'r> {
    unopened: Option<Input<'r>>,
    source: Option<Box<dyn Source + 'r>>,
    file: Arc<str>,
    selected: Option<Arc<str>>,
    partition: Option<Arc<Partition>>,
    wanted: Arc<Wanted>,
    survey: Arc<Survey>,
}

impl Reading<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        (chunk.layout, chunk.length, chunk.lines_before) = Default::default();
        chunk.starts_file = self.unopened.is_some();
        if let Some(input) = self.unopened.take() {
            if let Origin::File(path) = &input.origin {
                let partition = Partition::of(path, &self.wanted, input.settings.text_cells)?;
                self.partition = partition.map(Arc::new);
            }
            self.source = Some(open(input, &self.wanted)?);
        }
        chunk.record_limit = self.wanted.record_limit;
        chunk.survey = Some(self.survey.clone());
        chunk.file = self.file.clone();
        chunk.selected = self.selected.clone();
        chunk.partition = self.partition.clone();
        let goes_on = self.source.as_mut().map_or(Ok(false), |source| source.fill(chunk))?;
        for slot in self.partition.iter().flat_map(|partition| partition.slots()) {
            chunk.warnings.retain(|warning| warning.missing != Some(slot));
        }
        Ok(goes_on)
    }
}

/// The size of a file, if it takes work to unpack that only one thread can do.
fn packed_size(path: &Path) -> Option<u64> {
    let size = path.metadata().ok().filter(|file| file.is_file())?.len();
    let mut head = [0; 8];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).ok()?;
    let is_packed = match marked_format(&head) {
        Some(InputFormat::Parquet | InputFormat::Arrow) => size <= SMALL_FILE_BYTES,
        _ => starts_compressed(&head),
    };
    is_packed.then_some(size)
}

impl<'r> Chunker<'r> {
    pub fn new(mut inputs: Vec<Input<'r>>, wanted: Arc<Wanted>, threads: usize) -> Self {
        inputs.iter_mut().for_each(|input| input.settings.threads = threads);
        Self {
            inputs: inputs.into_iter(),
            listed: Default::default(),
            started: VecDeque::new(),
            lanes: lanes_for(threads),
            spare: Arc::default(),
            chunks: 0,
            survey: Arc::new(Survey::new(wanted.clone())),
            wanted,
        }
    }

    /// It has the last warnings, once every chunk has been walked.
    pub fn survey(&self) -> Arc<Survey> {
        self.survey.clone()
    }

    /// Gives `chunk` the next records, which it has yet to [load](Chunk::load). False at the end.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        loop {
            self.start_inputs();
            let Some(started) = self.started.pop_front() else { return Ok(false) };
            let mut started = started?;
            let goes_on = match &mut started {
                Started::InTurn(reading) => reading.fill(chunk)?,
                Started::Ahead(lane) => lane.next()?.is_some_and(|(next, goes_on)| {
                    self.swap(chunk, next);
                    goes_on
                }),
            };
            if goes_on {
                self.started.push_front(Ok(started));
                chunk.serial = self.chunks;
                self.chunks += 1;
                return Ok(true);
            }
        }
    }

    fn swap(&self, chunk: &mut Chunk, mut next: Chunk) {
        next.warnings.splice(..0, chunk.warnings.drain(..));
        let used = std::mem::replace(chunk, next);
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(used.buffer);
    }

    /// Looks no further than the first input that must wait for its turn, such as a pipe.
    fn start_inputs(&mut self) {
        while self.started.len() < self.lanes.max(1)
            && self.started.back().is_none_or(|last| matches!(last, Ok(Started::Ahead(_))))
            && let Some(input) = self.next_file().transpose()
        {
            let started = input.map(|input| self.start(input));
            self.started.push_back(started);
        }
    }

    fn start(&self, input: Input<'r>) -> Started<'r> {
        let Input { name, origin, settings } = input;
        match origin {
            Origin::File(path)
                if self.lanes > 0
                    && let Some(size) = packed_size(&path) =>
            {
                let settings = Settings { threads: 1, ..settings };
                let reading = self.reading(Input { name, origin: Origin::File(path), settings });
                Started::Ahead(self.lane(reading, size))
            }
            origin => Started::InTurn(self.reading(Input { name, origin, settings }).into()),
        }
    }

    fn reading<'i>(&self, input: Input<'i>) -> Reading<'i> {
        Reading {
            file: input.name().into(),
            selected: input.settings.select.clone(),
            unopened: Some(input),
            source: None,
            partition: None,
            wanted: self.wanted.clone(),
            survey: self.survey(),
        }
    }

    fn lane(&self, mut reading: Reading<'static>, file_size: u64) -> Lane<(Chunk, bool)> {
        let (name, spare) = (reading.file.clone(), self.spare.clone());
        let mut goes_on = true;
        let next = move || {
            if !goes_on {
                return Ok(None);
            }
            let buffer = spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let mut chunk = Chunk { buffer: buffer.unwrap_or_default(), ..Chunk::default() };
            goes_on = reading.fill(&mut chunk)?;
            let size = chunk.size().max(chunk.buffer.len());
            Ok(Some(((chunk, goes_on), size)))
        };
        let part = Box::new(next);
        if file_size < TINY_FILE_BYTES { Lane::Here(part) } else { Lane::start(name, part) }
    }

    /// The next input that is no directory.
    fn next_file(&mut self) -> Result<Option<Input<'r>>> {
        loop {
            let (files, settings) = &mut self.listed;
            if let Some(path) = files.next() {
                return Ok(Some(Input { settings: settings.clone(), ..Input::file(path) }));
            }
            match self.inputs.next() {
                Some(Input { origin: Origin::File(path), settings, .. }) if path.is_dir() => {
                    let listing = directory::list(&path)?;
                    listing.warnings.into_iter().for_each(|warning| self.survey.note(warning));
                    self.listed = (listing.files.into_iter(), settings);
                }
                input => return Ok(input),
            }
        }
    }
}
