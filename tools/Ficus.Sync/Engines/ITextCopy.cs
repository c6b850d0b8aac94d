namespace Ficus.Sync.Engines;

/// <summary>A database whose engine <see cref="TypeSystem.CopiesAsText"/>.</summary>
internal interface ITextCopy
{
    /// <summary>The next rows in the order of the key. The caller disposes of them.</summary>
    /// <param name="selection">What to read.</param>
    /// <param name="after">The last key read, or null for the start.</param>
    /// <param name="limit">The most rows.</param>
    /// <param name="maxBytes">No further row is kept once they take this much.</param>
    Task<CopyText> CopyOutAsync(Selection selection, object?[]? after, int limit, long maxBytes);

    /// <summary>The lines that are written to it are inserted, by the time that it has been disposed of.</summary>
    Task<StreamWriter> BeginCopyInAsync(Selection into);
}
