namespace Ficus.Sync.Engines;

/// <summary>Takes the rows of a whole table, one at a time.</summary>
internal interface IRowSink
{
    /// <summary>Whether it wants lines of PostgreSQL's COPY text rather than cells. Asked only by that engine.</summary>
    bool TakesCopyText { get; }

    void Add(object?[] row);

    void AddCopyLine(ReadOnlySpan<byte> line);

    /// <summary>Forgets every row so far, since the table is being read again from the start.</summary>
    void Clear();
}
