using Ficus.Sync.Copying;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Working;

/// <summary>A worker's connections, and what it has learned through them. After any fault it is thrown away, and all is read afresh.</summary>
internal sealed class Session(
    DataSetConfig set,
    string baseDirectory,
    long epoch,
    KnownRevisions revisions,
    TimeProvider time
) : IAsyncDisposable
{
    private readonly Dictionary<Side, SideDatabase> _sides = [];
    private Backfill? _backfill;
    private SyncPlan? _plan;
    private CancellationToken _cancellation;

    public DataSetConfig Set { get; } = set;

    public Copier? Copier { get; private set; }

    private Side[] Sides => Set.IsInPlace ? [Side.Legacy] : [Side.Legacy, Side.Service];

    public bool IsConnected => _sides.Values.All(side => side.Database.IsOpen);

    public void Use(CancellationToken cancellation)
    {
        _cancellation = cancellation;
        foreach (var side in _sides.Values)
        {
            side.Database.Cancellation = cancellation;
        }
    }

    public Task<Database> OpenAsync(Side side, CancellationToken cancellation) =>
        Database.OpenAsync(side == Side.Legacy ? Set.From : Set.To, baseDirectory, mayCreate: false, cancellation);

    /// <summary>Connects to one side only, so that a fence can be lifted while the other side is down.</summary>
    public async Task<SideDatabase> SideAsync(Side side, bool mayCreate = false)
    {
        side = Set.IsInPlace ? Side.Legacy : side;
        if (!_sides.TryGetValue(side, out var open))
        {
            var database = await Database.OpenAsync(
                side == Side.Legacy ? Set.From : Set.To,
                baseDirectory,
                mayCreate,
                _cancellation
            );
            try
            {
                open = new(database, await database.DescribeAsync(Set, side), epoch) { Revisions = revisions };
                await FormatUpgrade.RunAsync(open);
                _sides[side] = open;
            }
            catch (Exception)
            {
                await database.DisposeAsync();
                throw;
            }
        }

        return open;
    }

    /// <exception cref="HaltException">The schemas and the file do not fit together.</exception>
    public async Task<SyncPlan> PlanAsync(bool inspect = false)
    {
        var legacy = await SideAsync(Side.Legacy);
        var service = await SideAsync(Side.Service);
        var plan = await Planner.PlanAsync(Set, legacy.Database, service.Database);
        if (inspect)
        {
            await Planner.InspectAsync(plan, legacy.Database, service.Database);
        }

        // In place, the two are one, and legacy's name for it is the one in use.
        (service.At, legacy.At) = (plan.Service, plan.Legacy);
        if (plan.Findings.Errors.Count > 0)
        {
            throw new HaltException(string.Join(' ', plan.Findings.Errors));
        }

        return plan;
    }

    /// <summary>Why the databases are not as expand left them, if they are not.</summary>
    public async Task<string?> FindDriftAsync(SyncPlan plan, DataState state)
    {
        var gone = state.Mapping.Except(plan.Mapping).ToList();
        var added = plan.Mapping.Except(state.Mapping).ToList();
        if (gone.Count + added.Count > 0 || plan.Tables.Any(table => table.CreateSql.Count > 0))
        {
            var changes = gone.Select(line => $"no longer {line}")
                .Concat(added.Select(line => $"now {line}"))
                .Take(6)
                .DefaultIfEmpty("a table or column that expand made is gone");
            return $"The mapping has changed: {string.Join("; ", changes)}.";
        }

        foreach (var side in Sides)
        {
            var database = await SideAsync(side);
            var at = plan[side];
            var role = side == state.Owner ? Role.Owner : Role.Copy;
            var broken = at
                .Tables.FirstOrDefault(entry =>
                    Set.IsInPlace
                        ? !entry.Table.Hooks.Any(hook => hook.StartsWith($"{at.Prefix}_pair", StringComparison.Ordinal))
                        : !state.HoldsWrites
                            && database
                                .Database.Sql.Capture.Hooks(at, entry.Index, role)
                                .Except(entry.Table.Hooks)
                                .Any()
                )
                .Table;
            if (broken is not null || !await database.IsInstalledAsync())
            {
                var warning =
                    side == state.Owner
                        ? " If the owner was restored, first save the writes that only the copy has."
                        : "";
                return $"What Ficus installed on {broken?.Name ?? "one side"} is gone or disabled, so changes may have been missed.{warning}";
            }

            if (await FindChangedKeyAsync(database) is { } table)
            {
                return $"The primary key of {table.Name} has changed.";
            }
        }

        return null;
    }

    /// <param name="state">Says which side is the owner, and what the mapping should be.</param>
    /// <param name="recheck">Reads the schemas again, even if they have been read before.</param>
    public async Task<Copier> CopierAsync(DataState state, bool recheck)
    {
        if (_plan is null || recheck)
        {
            // First, because a restore can also look like drift, whose remedy would overwrite the copy.
            var continuity = await ContinuityAsync(state);
            await continuity.CheckRevisionsAsync();
            var plan = await PlanAsync();
            if (await FindDriftAsync(plan, state) is { } drift)
            {
                throw new HaltException(
                    $"{drift} To go on from here, with every row checked again, run 'ficus data expand {Set.Name}'."
                );
            }

            await continuity.CheckFingerprintsAsync();

            // A constraint may have been added or dropped, which changes how knots are undone.
            Copier = Copier?.Applier is { Parked.Count: > 0, Watcher: null } && _backfill is null ? null : Copier;
            _plan = plan;
        }

        if (Copier is null || (Copier.OwnerSide != state.Owner && !Set.IsInPlace))
        {
            Copier = await Copier.StartAsync(
                _plan,
                state.Owner,
                await SideAsync(state.Owner),
                await SideAsync(DataState.Other(state.Owner)),
                time
            );
        }

        return Copier;
    }

    public async Task<Continuity> ContinuityAsync(DataState state)
    {
        List<SideDatabase> installed = [];
        foreach (var side in Sides)
        {
            var database = await SideAsync(side);
            if (await database.IsInstalledAsync())
            {
                installed.Add(database);
            }
        }

        return new(installed, state.Owner);
    }

    /// <summary>The last look before a step that relies on the rows. It reads no schema, so it is quick.</summary>
    public async Task ConfirmContinuityAsync(DataState state)
    {
        List<SideDatabase> sides = [];
        foreach (var side in Sides)
        {
            sides.Add(await SideAsync(side));
        }

        var continuity = new Continuity(sides, state.Owner);
        await continuity.CheckRevisionsAsync();
        await continuity.CheckFingerprintsAsync();
    }

    public async Task<Backfill> BackfillAsync(Copier copier) =>
        _backfill ??= new(copier, await OpenAsync(Side.Legacy, _cancellation), time);

    public async ValueTask DisposeAsync()
    {
        await (_backfill?.DisposeAsync() ?? default);
        foreach (var side in _sides.Values)
        {
            await side.Database.DisposeAsync();
        }
    }

    /// <summary>The triggers still log the old key, so they must be made anew.</summary>
    private static async Task<Table?> FindChangedKeyAsync(SideDatabase side)
    {
        var recorded = await side.RecordedFingerprintAsync();
        return side.At.Tables.FirstOrDefault(entry => recorded?.HasOtherKey(entry.Index, entry.Table) == true).Table;
    }
}
