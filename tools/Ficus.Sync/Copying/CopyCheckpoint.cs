namespace Ficus.Sync.Copying;

/// <summary>A table's backfill position: the last key copied, as encoded cells.</summary>
internal sealed record Checkpoint(IReadOnlyList<string>? After, long Copied, bool IsDone)
{
    /// <summary>Some rows came before their parents, and were left out or written without their references.</summary>
    public bool NeedsSecondPass { get; init; }
}

internal sealed record ParkedEntry(int Table, IReadOnlyList<string> Key, string Reason);

/// <summary>What the worker must remember across a crash. It is kept in the copy, so that it commits with the rows that it speaks of.</summary>
internal sealed record CopyCheckpoint(Dictionary<int, Checkpoint> Checkpoints, IReadOnlyList<ParkedEntry> Parked);
