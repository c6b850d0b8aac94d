using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

/// <summary>The evidence of rollouts: sums for each percentage, and observations on their way to the guard.</summary>
internal sealed class StepStore(StoreDatabase database)
{
    private const int PercentagesKept = 30;
    private const int ObservationsAtOnce = 2000;

    /// <summary>Removes the observations that are waiting, and returns them by route, oldest first.</summary>
    public Task<ILookup<string, Observation>> TakeObservationsAsync() =>
        database.RunAsync(async context =>
        {
            // Deleted by id rather than up to one, since an earlier id may commit later.
            var rows = await context
                .Observations.AsNoTracking()
                .OrderBy(row => row.Id)
                .Take(ObservationsAtOnce)
                .ToListAsync();
            var ids = rows.ConvertAll(row => row.Id);
            if (ids.Count != 0)
            {
                await context.Observations.Where(row => ids.Contains(row.Id)).ExecuteDeleteAsync();
            }

            return rows.ToLookup(
                row => row.Route,
                row => FicusJson.Read<Observation>(row.ObservationJson),
                StringComparer.OrdinalIgnoreCase
            );
        });

    /// <summary>The sums of the step that each route is in, by its name.</summary>
    public async Task<Dictionary<string, StepFigures>> ReadAsync(IReadOnlyList<RouteState> states)
    {
        if (states.Count == 0)
        {
            return [];
        }

        var keys = states.Select(state => KeyOf(state.Name, state.Flag.Percent)).ToList();
        var rows = await database.RunAsync(context => FindAsync(context.Steps.AsNoTracking(), keys));
        return states.ToDictionary(
            state => state.Name,
            state =>
                rows.GetValueOrDefault(KeyOf(state.Name, state.Flag.Percent)) is { } row
                && row.Step == state.Rollout.Step
                    ? FicusJson.Read<StepFigures>(row.FiguresJson)
                    : new(state.Rollout.Step, state.Flag.Percent)
        );
    }

    /// <summary>As part of a batch's transaction.</summary>
    public static async Task AddAsync(StoreContext context, IReadOnlyList<StepDelta> deltas)
    {
        if (deltas.Count == 0)
        {
            return;
        }

        var rows = await FindAsync(context.Steps, [.. deltas.Select(delta => KeyOf(delta.Route, delta.Percent))]);
        foreach (var delta in deltas)
        {
            var key = KeyOf(delta.Route, delta.Percent);
            var step = delta.Observation.Step;
            if (!rows.TryGetValue(key, out var row))
            {
                row = await AddRowAsync(context, key);
                rows[key] = row;
            }

            // A replica that was cut off may bring counts of a step that a later one at this percentage has replaced.
            if (row.Step <= step)
            {
                var figures =
                    row.Step == step ? FicusJson.Read<StepFigures>(row.FiguresJson) : new(step, delta.Percent);
                figures.Add(delta);
                row.Step = step;
                row.FiguresJson = FicusJson.Write(figures);
                row.Version++;
                context.Add(
                    new ObservationRow { Route = key.Route, ObservationJson = FicusJson.Write(delta.Observation) }
                );
            }
        }
    }

    /// <summary>Makes room for it by removing the route's oldest.</summary>
    private static async Task<StepRow> AddRowAsync(StoreContext context, StepKey key)
    {
        var surplus = await context
            .Steps.Where(old => old.Route == key.Route)
            .OrderByDescending(old => old.Step)
            .Skip(PercentagesKept - 1)
            .ToListAsync();
        context.RemoveRange(surplus);
        return context
            .Add(
                new StepRow
                {
                    Route = key.Route,
                    Millionths = key.Millionths,
                    Step = -1,
                }
            )
            .Entity;
    }

    // One query for all, which may bring a few rows more than were asked for.
    private static Task<Dictionary<StepKey, StepRow>> FindAsync(IQueryable<StepRow> steps, List<StepKey> keys)
    {
        var routes = keys.ConvertAll(key => key.Route);
        var percentages = keys.Select(key => key.Millionths).Distinct().ToList();
        return steps
            .Where(row => routes.Contains(row.Route) && percentages.Contains(row.Millionths))
            .ToDictionaryAsync(row => new StepKey(row.Route, row.Millionths));
    }

    private static StepKey KeyOf(string route, double percent) =>
        new(RouteStore.KeyOf(route), (long)Math.Round(percent * 1_000_000));

    private readonly record struct StepKey(string Route, long Millionths);
}
