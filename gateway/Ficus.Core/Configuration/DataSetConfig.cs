using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>A group of tables that move together. Property initialisers are the file's defaults.</summary>
internal sealed record DataSetConfig(
    string Name,
    Place Place,
    DatabaseConfig From,
    DatabaseConfig To,
    IReadOnlyList<TableConfig> Tables
)
{
    /// <summary>The most rows in one backfill transaction.</summary>
    public int Chunk { get; init; } = 1_000_000;

    public int? RowsPerSecond { get; init; }

    /// <summary>Beyond this, all reads go to the owner and a cutover is refused.</summary>
    public TimeSpan MaxLag { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a cutover or rollback may hold writes before it undoes itself.</summary>
    public TimeSpan CutoverTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// The load balancer keeps each user on one replica, so the replicas need not tell each other who has written.
    /// </summary>
    public bool HasStickyClients { get; init; }

    public TimeSpan VerifyAge { get; init; } = TimeSpan.FromDays(1);

    public TimeSpan CoolingOff { get; init; } = TimeSpan.FromDays(7);

    /// <summary>The set adds columns beside old ones in the same tables, instead of moving rows.</summary>
    public bool IsInPlace => From == To && Tables.Count > 0 && Tables.All(table => table.IsOwnTarget);

    /// <summary>What Ficus installs depends on this, so it cannot change while the set is under way.</summary>
    public string Layout =>
        $"{From.Provider} to {To.Provider}: {string.Join(", ", Tables.Select(table => $"{table.Name} -> {table.Target}"))}".ToLowerInvariant();
}

/// <summary>How one legacy table maps to the service's. Names are matched in any letter case.</summary>
internal sealed record TableConfig(string Name, string Target)
{
    private static readonly Dictionary<string, string> None = [];

    public bool IsOwnTarget => Name.Equals(Target, StringComparison.OrdinalIgnoreCase);

    /// <summary>Legacy name to new name.</summary>
    public IReadOnlyDictionary<string, string> Columns { get; init; } = None;

    public IReadOnlyList<string> Omit { get; init; } = [];

    /// <summary>SQL over a legacy row.</summary>
    public string? Where { get; init; }

    /// <summary>New column to SQL over a legacy row.</summary>
    public IReadOnlyDictionary<string, string> Compute { get; init; } = None;

    /// <summary>Legacy column to SQL over a service row.</summary>
    public IReadOnlyDictionary<string, string> Reverse { get; init; } = None;

    /// <summary>New column to its type, where Ficus creates it.</summary>
    public IReadOnlyDictionary<string, string> Types { get; init; } = None;

    /// <summary>By the column's name on either side.</summary>
    public IReadOnlyDictionary<string, ConvertRules> Convert { get; init; } = new Dictionary<string, ConvertRules>();
}

/// <summary>The losses that a user has declared acceptable for a column. Copying and verifying share them.</summary>
/// <param name="Round">Drops digits of a number or a second that a side cannot hold.</param>
/// <param name="Truncate">Cuts text that is too long.</param>
/// <param name="StripNul">Removes NUL characters.</param>
/// <param name="Zone">The time zone of times that carry no offset.</param>
internal sealed record ConvertRules(
    bool Round = false,
    bool Truncate = false,
    bool StripNul = false,
    string? Zone = null
)
{
    public static readonly ConvertRules None = new();

    public bool IsLossy => Round || Truncate || StripNul;

    public override string ToString() =>
        string.Join(
            ", ",
            new[]
            {
                Round ? "round" : null,
                Truncate ? "truncate" : null,
                StripNul ? "strip-nul" : null,
                Zone is null ? null : $"zone:{Zone}",
            }.OfType<string>()
        );
}
