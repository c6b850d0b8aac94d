namespace Ficus.Sync.Schema;

/// <summary>A unique index. A part has no column if it is an expression.</summary>
internal sealed record UniqueIndex(IReadOnlyList<(string? Column, string? Collation)> Parts, bool IsPartial = false)
{
    public bool IsPlain => Parts.All(part => part.Column is not null);

    public IEnumerable<string> Columns => Parts.Select(part => part.Column).OfType<string>();
}

/// <summary>Child and parent are tables' ids. It cascades if deleting a parent changes its children instead of failing.</summary>
internal sealed record ForeignKey(
    string Child,
    string Parent,
    IReadOnlyList<string> ChildColumns,
    IReadOnlyList<string> ParentColumns,
    bool Cascades
);

internal sealed record Table(string? Schema, string Name, IReadOnlyList<Column> Columns, IReadOnlyList<string> Key)
{
    public string Id => Schema is null ? Name : $"{Schema}.{Name}";

    public IReadOnlyList<UniqueIndex> Uniques { get; init; } = [];

    /// <summary>Those from this table and those to it.</summary>
    public IReadOnlyList<ForeignKey> ForeignKeys { get; init; } = [];

    /// <summary>The application's own triggers that are enabled.</summary>
    public IReadOnlyList<string> Triggers { get; init; } = [];

    /// <summary>The names of Ficus's objects that are in force on it.</summary>
    public IReadOnlyList<string> Hooks { get; init; } = [];

    /// <summary>The ids of its partitions, at any depth.</summary>
    public IReadOnlyList<string> Partitions { get; init; } = [];

    public long EstimatedRows { get; init; }

    /// <summary>Why Ficus cannot work on it, such as a missing permission.</summary>
    public string? Obstacle { get; init; }

    public IEnumerable<ForeignKey> Parents => ForeignKeys.Where(key => Is(key.Child));

    public IEnumerable<ForeignKey> Children => ForeignKeys.Where(key => Is(key.Parent));

    public IReadOnlyList<Column> KeyColumns => [.. Key.Select(name => this[name])];

    public Column this[string name] => Find(name) ?? throw new HaltException($"{Name} has no column {name}.");

    public bool Is(string id) => Id.Equals(id, StringComparison.OrdinalIgnoreCase);

    public Column? Find(string name) =>
        Columns.FirstOrDefault(column => column.Name == name) ?? Columns.FirstOrDefault(column => column.IsNamed(name));
}

/// <summary>Some columns of some rows of a table. The first columns are its key, though perhaps in another order.</summary>
internal sealed record Selection(Table Table, IReadOnlyList<Column> Columns, string? Filter = null)
{
    public int IndexOf(string column) =>
        Columns
            .Index()
            .FirstOrDefault(entry => entry.Item.Expression is null && entry.Item.IsNamed(column), (-1, null!))
            .Index;
}

internal enum Role
{
    /// <summary>Open to writes, which are captured.</summary>
    Owner,

    /// <summary>Fenced against all but the worker.</summary>
    Copy,
}

/// <summary>Names what Ficus installs for one side of one data set. Both sides may be in one database.</summary>
internal sealed record Installation(string Set, Side Side, string? Schema, IReadOnlyList<Table?> Slots)
{
    public string Prefix { get; } = $"ficus_{Set.Replace('-', '_')}_{Side}".ToLowerInvariant();

    public string StateName => $"{Prefix}_state";

    public string LogName => $"{Prefix}_log";

    /// <summary>The tables that exist, each with its number in the change log.</summary>
    public IEnumerable<(int Index, Table Table)> Tables =>
        Slots.Index().Where(slot => slot.Item is not null).Select(slot => (slot.Index, slot.Item!));

    public int KeyWidth => Tables.Select(entry => entry.Table.Key.Count).DefaultIfEmpty(1).Max();

    public Installation Only(int index) =>
        this with
        {
            Slots = [.. Slots.Select((table, slot) => slot == index ? table : null)],
        };

    public string FenceMessage(Table table) =>
        $"Ficus: {table.Name} is read-only, because {(Side == Side.Legacy ? "the service" : "legacy")} owns the data set {Set}. See: ficus data status {Set}";
}
