namespace Ficus.Sync.Verifying;

/// <summary>
/// One side's keys and row hashes, dealt into partitions by the hash of the key and kept in a temporary file. Both
/// sides deal alike, so they can be compared a partition at a time, in flat memory and in no particular order.
/// </summary>
internal sealed class Spill : IDisposable
{
    public const int Partitions = 256;

    private const int BlockSize = 16 << 10;

    private readonly BinaryWriter?[] _open = new BinaryWriter?[Partitions];
    private readonly List<(long Offset, int Length)>?[] _blocks = new List<(long, int)>?[Partitions];

    // Used again for each partition, since they are large enough to wait for a full collection.
    private readonly MemoryStream _partition = new();
    private readonly List<(ulong KeyHash, ulong RowHash, int At)> _entries = [];
    private FileStream? _file;

    public long Rows { get; private set; }

    public void Add(ulong keyHash, ulong rowHash, ReadOnlySpan<byte> key)
    {
        var partition = (int)(keyHash % Partitions);
        var writer = _open[partition] ??= new(new MemoryStream());
        writer.Write(keyHash);
        writer.Write(rowHash);
        writer.Write7BitEncodedInt(key.Length);
        writer.Write(key);
        Rows++;
        if (writer.BaseStream is MemoryStream { Length: >= BlockSize } full)
        {
            _file ??= new(
                Path.GetTempFileName(),
                FileMode.Open,
                FileAccess.ReadWrite,
                FileShare.Delete,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );
            if (_file.Position == 0 && !OperatingSystem.IsWindows())
            {
                // Unlinked at once, so that not even a kill leaves keys on the disk.
                File.Delete(_file.Name);
            }

            (_blocks[partition] ??= []).Add((_file.Position, (int)full.Length));
            full.WriteTo(_file);
            full.SetLength(0);
        }
    }

    /// <summary>A partition's entries, until the next call. A key is read only when asked for, since nearly all rows match.</summary>
    public (List<(ulong KeyHash, ulong RowHash, int At)> Entries, Func<int, byte[]> KeyAt) Read(int partition)
    {
        var bytes = _partition;
        bytes.SetLength(0);
        _entries.Clear();
        foreach (var (offset, length) in _blocks[partition] ?? [])
        {
            bytes.SetLength(bytes.Length + length);
            for (var rest = bytes.GetBuffer().AsSpan((int)bytes.Length - length, length); !rest.IsEmpty; )
            {
                rest = rest[RandomAccess.Read(_file!.SafeFileHandle, rest, offset + length - rest.Length)..];
            }
        }

        bytes.Position = bytes.Length;
        (_open[partition]?.BaseStream as MemoryStream)?.WriteTo(bytes);
        bytes.Position = 0;
        var reader = new BinaryReader(bytes);
        while (bytes.Position < bytes.Length)
        {
            _entries.Add((reader.ReadUInt64(), reader.ReadUInt64(), (int)bytes.Position));
            bytes.Seek(reader.Read7BitEncodedInt(), SeekOrigin.Current);
        }

        return (_entries, KeyAt);

        byte[] KeyAt(int at)
        {
            bytes.Position = at;
            return reader.ReadBytes(reader.Read7BitEncodedInt());
        }
    }

    public void Dispose()
    {
        _partition.Dispose();
        _file?.Dispose();
    }
}
