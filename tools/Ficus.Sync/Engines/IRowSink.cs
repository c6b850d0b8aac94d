namespace Ficus.Sync.Engines;

/// <summary>Takes the rows of a whole table, one at a time.</summary>
internal interface IRowSink
{
    /// <summary>
    /// Whether it wants lines of <see cref="CopyText"/> rather than cells. Only an engine that has them asks.
    /// </summary>
    bool TakesCopyText { get; }

    void Add(object?[] row);

    void AddCopyLine(ReadOnlySpan<byte> line);

    /// <summary>Forgets every row so far, since the table is being read again from the start.</summary>
    void Clear();
}
