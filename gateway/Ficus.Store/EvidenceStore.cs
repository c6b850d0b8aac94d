using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>Counts, discrepancies and traffic. Its size depends on the number of routes and resets, never on the number of requests.</summary>
internal sealed class EvidenceStore(StoreDatabase database)
{
    private const string UnmatchedDocument = "unmatched";

    public static string LastBatchDocument(Guid replica) => $"last-batch-{replica:N}";

    /// <summary>Adds a replica's batch to what is stored, in one transaction, and once however often it is sent.</summary>
    public Task AddAsync(Guid replica, EvidenceBatch batch) =>
        StoreDatabase.RetryAsync(() =>
            database.RunAsync(async context =>
            {
                var last = await context.EditDocumentAsync(LastBatchDocument(replica));
                var id = FicusJson.Write(batch.Id);
                if (last.ValueJson == id)
                {
                    return 0;
                }

                last.ValueJson = id;
                await StepStore.AddAsync(context, batch.Steps);
                if (batch.History is not null)
                {
                    await HistoryStore.AddAsync(context, batch.History);
                }

                // Loaded in one query, so that each is then found in memory.
                var shadowed = batch.Windows.Select(delta => RouteStore.KeyOf(delta.Route)).ToList();
                var current = context.Windows.Where(row =>
                    shadowed.Contains(row.Route)
                    && context.Routes.Any(route => route.Route == row.Route && route.Window == row.Number)
                );
                if (shadowed.Count > 1)
                {
                    await current.LoadAsync();
                }

                foreach (var delta in batch.Windows)
                {
                    await AddWindowAsync(context, delta);
                }

                var traffic = batch.Traffic.ToDictionary(entry => RouteStore.KeyOf(entry.Key), entry => entry.Value);
                var routes = traffic.Keys.ToList();
                foreach (
                    var row in routes.Count == 0
                        ? []
                        : await context.Traffic.Where(row => routes.Contains(row.Route)).ToListAsync()
                )
                {
                    row.TrafficJson = FicusJson.Write(
                        FicusJson.Read<Traffic>(row.TrafficJson).Plus(traffic[row.Route])
                    );
                    row.Version++;
                }

                foreach (var (route, callers) in batch.Callers)
                {
                    if (await context.Traffic.FindAsync(RouteStore.KeyOf(route)) is { } row)
                    {
                        row.CallersJson = FicusJson.Write(LegacyCaller.Merge([.. ToCallers(row), .. callers]));
                        row.Version += 1;
                    }
                }

                if (batch.Unmatched is not null)
                {
                    var document = await context.EditDocumentAsync(UnmatchedDocument);
                    var tree = new EndpointTree();
                    foreach (
                        var (method, template, count, lastSeen) in (
                            document.ValueJson.Length == 0
                                ? []
                                : FicusJson.Read<List<LegacyEndpoint>>(document.ValueJson)
                        ).Concat(batch.Unmatched)
                    )
                    {
                        tree.Add(method, template, count, lastSeen);
                    }

                    document.ValueJson = FicusJson.Write(tree.Ranked());
                }

                return await context.SaveChangesAsync();
            })
        );

    /// <summary>The current window, traffic and steps of one route or of all, by name in any letter case.</summary>
    public Task<Dictionary<string, RouteEvidence>> ReadCurrentAsync(string? only, CancellationToken cancellation) =>
        database.RunAsync(async context =>
        {
            var key = only is null ? null : RouteStore.KeyOf(only);
            var rows = await (
                from route in context.Routes
                where key == null || route.Route == key
                join window in context.Windows
                    on new { route.Route, Number = route.Window } equals new { window.Route, window.Number }
                join traffic in context.Traffic on route.Route equals traffic.Route
                select new { window, traffic.TrafficJson }
            )
                .AsNoTracking()
                .ToListAsync(cancellation);
            var steps = (
                await context
                    .Steps.AsNoTracking()
                    .Where(row => key == null || row.Route == key)
                    .ToListAsync(cancellation)
            ).ToLookup(row => row.Route, row => FicusJson.Read<StepFigures>(row.FiguresJson));
            return rows.ToDictionary(
                row => row.window.Route,
                row => new RouteEvidence(ToWindow(row.window, endedAt: null), FicusJson.Read<Traffic>(row.TrafficJson))
                {
                    Steps = [.. steps[row.window.Route]],
                },
                StringComparer.OrdinalIgnoreCase
            );
        });

    /// <summary>All of a route's windows, oldest first.</summary>
    public Task<List<EvidenceWindow>> ReadWindowsAsync(string route, CancellationToken cancellation) =>
        database.RunAsync(async context =>
        {
            var key = RouteStore.KeyOf(route);
            var rows = await context
                .Windows.AsNoTracking()
                .Where(row => row.Route == key)
                .OrderBy(row => row.Number)
                .ToListAsync(cancellation);
            return rows.Select((row, index) => ToWindow(row, rows.ElementAtOrDefault(index + 1)?.StartedAt)).ToList();
        });

    public Task<(IReadOnlyList<Discrepancy> Real, IReadOnlyList<Discrepancy> Noise)> ReadDiscrepanciesAsync(
        string route,
        int window,
        CancellationToken cancellation
    ) =>
        database.RunAsync(async context =>
        {
            var key = RouteStore.KeyOf(route);
            var rows = (
                await context
                    .Discrepancies.AsNoTracking()
                    .Where(row => row.Route == key && row.Window == window)
                    .ToListAsync(cancellation)
            ).ToLookup(row => row.IsNoise, ToDiscrepancy);
            return (new DiscrepancySet(rows[false]).Ranked, new DiscrepancySet(rows[true]).Ranked);
        });

    public Task<Exhibit?> ReadExhibitAsync(string route, Guid id, CancellationToken cancellation) =>
        database.RunAsync(async context =>
            await context.Exhibits.FindAsync([id], cancellation) is { } row && row.Route == RouteStore.KeyOf(route)
                ? Exhibit.Unpack(row.Packed)
                : null
        );

    public Task<List<LegacyCaller>> ReadCallersAsync(string route, CancellationToken cancellation) =>
        database.RunAsync(async context =>
            ToCallers(await context.Traffic.FindAsync([RouteStore.KeyOf(route)], cancellation))
        );

    public Task<List<LegacyEndpoint>> ReadUnmatchedAsync(CancellationToken cancellation) =>
        database.RunAsync(async context =>
            FicusJson.Read<List<LegacyEndpoint>>(
                (await context.Documents.FindAsync([UnmatchedDocument], cancellation))?.ValueJson ?? "[]"
            )
        );

    private static async Task AddWindowAsync(StoreContext context, WindowDelta delta)
    {
        var key = RouteStore.KeyOf(delta.Route);
        if (await context.Windows.FindAsync(key, delta.Window) is not { } window)
        {
            // The store was replaced under a running gateway. Failing would block every later batch.
            return;
        }

        var tally = FicusJson.Read<Tally>(window.TallyJson);
        tally.Add(delta.Tally);
        window.TallyJson = FicusJson.Write(tally);

        // This version guards the window's discrepancy rows as well.
        window.Version++;
        foreach (
            var (isNoise, found) in new[] { (false, delta.Discrepancies.Ranked), (true, delta.Noise.Ranked) }.Where(
                set => set.Ranked.Count > 0
            )
        )
        {
            var rows = await context
                .Discrepancies.Where(row => row.Route == key && row.Window == delta.Window && row.IsNoise == isNoise)
                .ToDictionaryAsync(row => (row.Kind, row.Path));
            var merged = new DiscrepancySet(rows.Values.Select(ToDiscrepancy));
            merged.AddAll(found);
            foreach (var group in merged.Ranked)
            {
                var row = rows.GetValueOrDefault((group.Kind, group.Path))
                    ?? context.Add(NewRow(key, delta.Window, isNoise, group)).Entity;
                row.Count = group.Count;
                row.FirstSeen = group.FirstSeen;
                row.LastSeen = group.LastSeen;
                row.ExamplesJson = FicusJson.Write(group.Examples);
                if (
                    !isNoise
                    && row.Exhibit is null
                    && delta.Exhibits.Count > 0
                    && group.Id is var id
                    && delta.Exhibits.Find(exhibit => exhibit.DiscrepancyIds.Contains(id)) is { } shown
                )
                {
                    row.Exhibit = (
                        context.Exhibits.Local.FindEntry(shown.Id)?.Entity
                        ?? context
                            .Add(
                                new ExhibitRow
                                {
                                    Id = shown.Id,
                                    Route = key,
                                    Window = delta.Window,
                                    Packed = shown.Bytes,
                                }
                            )
                            .Entity
                    ).Id;
                }
            }
        }
    }

    private static DiscrepancyRow NewRow(string route, int window, bool isNoise, Discrepancy group) =>
        new()
        {
            Route = route,
            Window = window,
            IsNoise = isNoise,
            Key = Discrepancy.KeyOf(group.Kind, group.Path),
            Kind = group.Kind,
            Path = group.Path,
            Rule = group.Rule,
        };

    private static EvidenceWindow ToWindow(WindowRow row, DateTimeOffset? endedAt) =>
        new(row.Number, row.StartedAt, endedAt, FicusJson.Read<Tally>(row.TallyJson));

    private static Discrepancy ToDiscrepancy(DiscrepancyRow row) =>
        new(
            row.Kind,
            row.Path,
            row.Count,
            row.FirstSeen,
            row.LastSeen,
            row.Rule,
            FicusJson.Read<List<Example>>(row.ExamplesJson)
        )
        {
            Exhibit = row.Exhibit,
        };

    private static List<LegacyCaller> ToCallers(TrafficRow? row) =>
        FicusJson.Read<List<LegacyCaller>>(row?.CallersJson ?? "[]");
}
