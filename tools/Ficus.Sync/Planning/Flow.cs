using Ficus.Sync.Values;

namespace Ficus.Sync.Planning;

/// <summary>A row's key, as the source spells it. Keys are equal by their id, which is the same on both sides.</summary>
internal sealed record Key(int Table, string Id, object?[] Cells)
{
    public bool Equals(Key? other) => other is not null && Table == other.Table && Id == other.Id;

    public override int GetHashCode() => HashCode.Combine(Table, Id);
}

/// <summary>One table's mapping in one direction. Its columns start with the key, in the order of legacy's.</summary>
internal sealed class Flow(int index, Table source, Table target, IReadOnlyList<Conversion> columns, string? filter)
{
    public int Index { get; } = index;

    public IReadOnlyList<Conversion> Columns { get; } = columns;

    public int KeyWidth { get; } = source.Key.Count;

    public Selection Source { get; } = new(source, [.. columns.Select(column => column.From)], filter);

    public Selection Target { get; } = new(target, [.. columns.Select(column => column.To)]);

    /// <summary>When syncing back: the target's rows that moved. Any other may exist nowhere else.</summary>
    public string? TargetFilter { get; init; }

    public IReadOnlyList<Column> SourceKey => [.. Source.Columns.Take(KeyWidth)];

    public IReadOnlyList<Column> TargetKey => [.. Target.Columns.Take(KeyWidth)];

    /// <summary>Whether rows can go from one side to the other as PostgreSQL's own COPY text.</summary>
    public bool CanBePiped { get; } =
        columns.All(column => column is { IsVerbatim: true, From.Engine: DatabaseProvider.Postgres });

    public Key KeyOf(object?[] sourceRow) => new(Index, IdOf(sourceRow, atTarget: false), sourceRow[..KeyWidth]);

    /// <summary>The change log has a key in the order of the source's own primary key.</summary>
    public Key KeyOfLogged(object?[] logged) =>
        KeyOf([
            .. SourceKey.Select(column =>
                logged[Source.Table.Key.Index().First(key => column.IsNamed(key.Item)).Index]
            ),
        ]);

    /// <exception cref="RowException">The source could not hold such a key.</exception>
    public Key KeyOfTarget(object?[] targetRow) =>
        new(
            Index,
            IdOf(targetRow, atTarget: true),
            [.. Columns.Take(KeyWidth).Select((column, index) => column.Reversed.Apply(targetRow[index]))]
        );

    public string IdOf(object?[] row, bool atTarget)
    {
        if (KeyWidth == 1)
        {
            return PartOf(0, row, atTarget);
        }

        return string.Concat(
            Enumerable
                .Range(0, KeyWidth)
                .Select(index => PartOf(index, row, atTarget))
                .Select(part => $"{part.Length}:{part}")
        );
    }

    /// <summary>A source row, or just its key, as the target takes it.</summary>
    /// <exception cref="RowException">The target cannot hold one of its values.</exception>
    public object?[] Convert(object?[] row)
    {
        var converted = new object?[row.Length];
        for (var index = 0; index < row.Length; index++)
        {
            converted[index] =
                index < KeyWidth && (row[index] is null || !Columns[index].SurvivesAsKey(row[index]))
                    ? throw new RowException(
                        $"{Columns[index].From.Name}: {(row[index] is null ? "the key is NULL" : $"as {Columns[index].To.Type}, this key would lose its spelling, and its row could not be found again")}"
                    )
                    : Columns[index].Apply(row[index]);
        }

        return converted;
    }

    public string Describe(object?[] key) =>
        Faults.Clean(
            string.Join(
                ", ",
                SourceKey.Select(
                    (column, index) => $"{column.Name}={(key[index] is { } cell ? Cells.Text(cell) : "NULL")}"
                )
            )
        );

    private string PartOf(int index, object?[] row, bool atTarget)
    {
        var column = atTarget ? Columns[index].Reversed : Columns[index];
        return column.SurvivesAsKey(row[index]) ? column.Comparable(row[index]) ?? "\0" : "\0" + row[index];
    }
}
