//! The tree of paths, and merging one into another. Nothing here recurses, since records may nest
//! as deep as their user allows.
//!
//! A path with too many different keys is a *map*: all its members share one node. Whether a path
//! is one depends only on the set of its keys, so the order of merging does not matter.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::stats::Stats;

pub(super) type PathId = usize;

pub(super) const ROOT: PathId = 0;

/// How a path goes on from its parent.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Edge {
    Key(Box<str>),
    /// Any member of a map. The root, which has no parent, has this too.
    #[default]
    AnyKey,
    Elements,
}

#[derive(Clone, Default)]
pub(super) struct PathNode {
    pub stats: Stats,
    pub parent: PathId,
    pub edge: Edge,
    members: HashTable<PathId>,
    /// Set if the path is a map.
    pub any_key: Option<PathId>,
    pub elements: Option<PathId>,
    /// The number of the latest object on a tape that had this member, which shows a repeat.
    pub latest_object: u64,
}

impl PathNode {
    pub fn key(&self) -> &str {
        if let Edge::Key(key) = &self.edge { key } else { "" }
    }

    /// The members that have a key of their own, in no order.
    pub fn members(&self) -> impl ExactSizeIterator<Item = PathId> {
        self.members.iter().copied()
    }

    pub fn children(&self) -> impl Iterator<Item = PathId> {
        self.members().chain(self.any_key).chain(self.elements)
    }

    fn text_len(&self) -> usize {
        self.key().len() + self.stats.text_len()
    }
}

#[derive(Clone)]
pub(super) struct PathTree {
    nodes: Vec<PathNode>,
    free: Vec<PathId>,
    pub max_keys: usize,
    /// The bytes of all keys and numbers.
    text_len: usize,
}

fn hash(key: &str) -> u64 {
    static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));
    xxh3_64_with_seed(key.as_bytes(), *SEED)
}

impl std::ops::Index<PathId> for PathTree {
    type Output = PathNode;

    #[inline]
    fn index(&self, id: PathId) -> &PathNode {
        &self.nodes[id]
    }
}

impl PathTree {
    pub fn new(max_keys: usize) -> Self {
        Self { nodes: vec![PathNode::default()], free: Vec::new(), max_keys, text_len: 0 }
    }

    /// A tree in which no path becomes a map by itself, so that its ids stay valid.
    pub fn unbounded() -> Self {
        Self::new(usize::MAX)
    }

    /// The number of paths, with the root.
    pub fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    /// About how many bytes the paths take.
    pub fn size(&self) -> usize {
        const ALLOCATIONS: usize = 96;
        self.len() * (size_of::<PathNode>() + ALLOCATIONS) + self.text_len
    }

    #[inline]
    pub fn update<T>(&mut self, id: PathId, change: impl FnOnce(&mut PathNode) -> T) -> T {
        let node = &mut self.nodes[id];
        self.text_len -= node.stats.text_len();
        let outcome = change(node);
        self.text_len += node.stats.text_len();
        outcome
    }

    /// The path that the member `key` of an object at `object` counts under, if it is known.
    #[inline]
    pub fn find_member(&self, object: PathId, key: &str) -> Option<PathId> {
        let node = &self.nodes[object];
        node.any_key
            .or_else(|| node.members.find(hash(key), |&it| self.nodes[it].key() == key).copied())
    }

    pub fn find(&self, parent: PathId, edge: &Edge) -> Option<PathId> {
        match edge {
            Edge::Key(key) => self.find_member(parent, key),
            Edge::AnyKey => self.nodes[parent].any_key,
            Edge::Elements => self.nodes[parent].elements,
        }
    }

    /// Finds or adds a path. If that makes a map of `parent`, the ids of all paths beneath it lose
    /// their meaning.
    pub fn child(&mut self, parent: PathId, edge: Edge) -> PathId {
        if let Some(known) = self.find(parent, &edge) {
            return known;
        }
        let is_member = edge != Edge::Elements;
        let child = self.allocate(PathNode { edge, ..PathNode::default() });
        self.link(parent, child);
        if !self.is_overfull(parent) {
            return child;
        }
        self.make_map(parent);
        self.nodes[parent].any_key.filter(|_| is_member).unwrap_or(child)
    }

    /// Adds all the counts of `other`.
    pub fn absorb(&mut self, other: Self) {
        let ids = Vec::from_iter(other.nodes.iter().map(|_| self.allocate(PathNode::default())));
        for (mut node, &id) in other.nodes.into_iter().zip(&ids) {
            let links = node.members.iter_mut().chain(&mut node.any_key).chain(&mut node.elements);
            links.chain([&mut node.parent]).for_each(|link| *link = ids[*link]);
            self.nodes[id] = node;
        }
        self.text_len += other.text_len;
        self.free.extend(other.free.iter().map(|&id| ids[id]));
        // A part that is only linked is not visited, and may have been counted with more keys allowed.
        let overfull = ids.iter().copied().filter(|&id| self.is_overfull(id)).collect();
        self.settle(vec![(ids[ROOT], ROOT)], overfull);
    }

    /// Makes the members of `id`, if it has any, share one path.
    pub fn make_map(&mut self, id: PathId) {
        let mut pairs = Vec::new();
        self.pool_members(id, &mut pairs);
        self.settle(pairs, Vec::new());
    }

    /// Merges the first of each of `pairs` into the second, and makes maps of the paths that are
    /// then `overfull`. That waits until no pair is pending, since it frees nodes.
    fn settle(&mut self, mut pairs: Vec<(PathId, PathId)>, mut overfull: Vec<PathId>) {
        loop {
            while let Some((from, into)) = pairs.pop() {
                let node = std::mem::take(&mut self.nodes[from]);
                self.free.push(from);
                self.text_len -= node.text_len();
                self.update(into, |it| it.stats.merge(&node.stats));
                node.children().for_each(|child| self.attach(into, child, &mut pairs));
                overfull.extend(self.is_overfull(into).then_some(into));
            }
            match overfull.pop() {
                Some(id) if self.is_overfull(id) => self.pool_members(id, &mut pairs),
                Some(_) => {}
                None => return,
            }
        }
    }

    fn is_overfull(&self, id: PathId) -> bool {
        let PathNode { members, any_key, .. } = &self.nodes[id];
        members.len() > if any_key.is_some() { 0 } else { self.max_keys }
    }

    fn pool_members(&mut self, id: PathId, pairs: &mut Vec<(PathId, PathId)>) {
        for member in std::mem::take(&mut self.nodes[id].members) {
            self.text_len -= self.nodes[member].key().len();
            self.nodes[member].edge = Edge::AnyKey;
            self.attach(id, member, pairs);
        }
    }

    /// Links `child` to `parent` or, if that has such a child, adds the two to `pairs`.
    fn attach(&mut self, parent: PathId, child: PathId, pairs: &mut Vec<(PathId, PathId)>) {
        match self.find(parent, &self.nodes[child].edge) {
            Some(known) => pairs.push((child, known)),
            None => self.link(parent, child),
        }
    }

    fn link(&mut self, parent: PathId, child: PathId) {
        self.nodes[child].parent = parent;
        match &self.nodes[child].edge {
            Edge::AnyKey => self.nodes[parent].any_key = Some(child),
            Edge::Elements => self.nodes[parent].elements = Some(child),
            Edge::Key(_) => {
                let mut members = std::mem::take(&mut self.nodes[parent].members);
                let hash_of = |&id: &PathId| hash(self.nodes[id].key());
                members.insert_unique(hash_of(&child), child, hash_of);
                self.nodes[parent].members = members;
            }
        }
    }

    fn allocate(&mut self, node: PathNode) -> PathId {
        self.text_len += node.text_len();
        let id = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(PathNode::default());
            self.nodes.len() - 1
        });
        self.nodes[id] = node;
        id
    }
}
