using Ficus.Sync.Planning;

namespace Ficus.Sync.Copying;

/// <summary>What the copy should hold for one key, as the copy spells it: the whole row, or just the key if it is gone.</summary>
internal sealed record Row(Flow Flow, Key Key, object?[] Cells, bool IsDeleted);

/// <summary>Why the copy would not take some rows.</summary>
internal sealed record Rejection(string Reason, bool IsMissingParent);

/// <summary>A row of the copy that holds a unique value which the row with another key needs.</summary>
internal sealed record Blocker(Flow Flow, object?[] TargetKey, IReadOnlyList<Column> Columns, object?[] OtherKey)
{
    /// <summary>The two keys are one under the copy's collation.</summary>
    public bool SharesKey => Columns.Select(column => column.Name).SequenceEqual(Flow.Target.Table.Key);
}

/// <summary>Ways to write the same rows, from the cheapest to the most roundabout. Each is one transaction.</summary>
internal enum Tactic
{
    Plain,
    DeletesFirst,

    /// <summary>Blockers get a passing value, and references are set only once every row is there.</summary>
    StepAside,

    /// <summary>Blockers that nothing refers to are deleted and inserted again, with the values that only the copy has.</summary>
    Reinsert,
}
