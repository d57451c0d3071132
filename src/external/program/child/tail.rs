/// The end of a stream of any length.
pub(in crate::external::program) struct Tail {
    bytes: Vec<u8>,
    capacity: usize,
    is_cut: bool,
}

impl Tail {
    pub fn new(capacity: usize) -> Self {
        Self { bytes: Vec::new(), capacity, is_cut: false }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        // Cutting only now and then keeps the cost linear.
        if self.bytes.len() > 2 * self.capacity {
            self.bytes.drain(..self.bytes.len() - self.capacity);
            self.is_cut = true;
        }
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.is_cut = false;
    }

    /// The last `count` bytes, and whether that is not all.
    fn end(&self, count: usize) -> (&[u8], bool) {
        let start = self.bytes.len().saturating_sub(count);
        (&self.bytes[start..], self.is_cut || start > 0)
    }

    /// The whole lines that fit the capacity.
    pub fn lines(&self) -> &[u8] {
        match self.end(self.capacity) {
            (end, true) => end.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default(),
            (all, false) => all,
        }
    }

    /// Returns the end as indented text that is safe to log, or `None` if it is blank.
    pub fn quote(&self, count: usize) -> Option<String> {
        let (end, is_cut) = self.end(count);
        let text = String::from_utf8_lossy(end);
        let mut quoted = String::from(if is_cut { "    …" } else { "    " });
        for character in text.trim().chars() {
            match character {
                '\n' => quoted += "\n    ",
                '\r' => {}
                _ if character.is_control() && character != '\t' => {
                    quoted.extend(character.escape_default())
                }
                _ => quoted.push(character),
            }
        }
        (!text.trim().is_empty()).then_some(quoted)
    }
}
