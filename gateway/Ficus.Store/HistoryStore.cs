using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>
/// Traffic over time, at each <see cref="HistoryResolution"/>. A route has about a thousand points at most, and none
/// for a span with no requests.
/// </summary>
internal sealed class HistoryStore(StoreDatabase database)
{
    public Task<Dictionary<long, HistoryPoint>> ReadAsync(
        string route,
        HistoryResolution grain,
        DateTimeOffset since,
        CancellationToken cancellation
    ) =>
        database.RunAsync(context =>
        {
            var key = RouteStore.KeyOf(route);
            var start = grain.StartOf(since);
            return context
                .History.AsNoTracking()
                .Where(row => row.Route == key && row.Grain == grain.Seconds && row.Start >= start)
                .ToDictionaryAsync(row => row.Start, row => FicusJson.Read<HistoryPoint>(row.PointJson), cancellation);
        });

    /// <summary>As part of a batch's transaction.</summary>
    public static async Task AddAsync(StoreContext context, HistoryDelta delta)
    {
        var points = delta.Routes.ToDictionary(entry => RouteStore.KeyOf(entry.Key), entry => entry.Value);
        var routes = points.Keys.ToList();
        foreach (var grain in HistoryResolution.All)
        {
            var start = grain.StartOf(delta.At);
            var oldest = grain.StartOf(delta.At - grain.Kept);
            var rows = await context
                .History.Where(row => row.Grain == grain.Seconds && row.Start == start && routes.Contains(row.Route))
                .ToDictionaryAsync(row => row.Route);
            if (rows.Count == 0)
            {
                await context
                    .History.Where(row => row.Grain == grain.Seconds && row.Start < oldest)
                    .ExecuteDeleteAsync();
            }

            foreach (var (route, point) in points)
            {
                var row = rows.GetValueOrDefault(route)
                    ?? context
                        .Add(
                            new HistoryRow
                            {
                                Grain = grain.Seconds,
                                Start = start,
                                Route = route,
                            }
                        )
                        .Entity;
                var sum = row.Version == 0 ? HistoryPoint.Empty() : FicusJson.Read<HistoryPoint>(row.PointJson);
                sum.Add(point);
                row.PointJson = FicusJson.Write(sum);
                row.Version++;
            }
        }
    }
}
