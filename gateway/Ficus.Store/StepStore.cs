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
        var rows =
            states.Count == 0
                ? []
                : await database.RunAsync(context =>
                    FindAsync(context.Steps.AsNoTracking(), states.Select(state => (state.Name, state.Flag.Percent)))
                );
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
        var rows =
            deltas.Count == 0
                ? []
                : await FindAsync(context.Steps, deltas.Select(delta => (delta.Route, delta.Percent)));
        foreach (var delta in deltas)
        {
            var (key, millionths) = KeyOf(delta.Route, delta.Percent);
            var step = delta.Observation.Step;
            if (!rows.TryGetValue((key, millionths), out var row))
            {
                context.RemoveRange(
                    await context
                        .Steps.Where(old => old.Route == key)
                        .OrderByDescending(old => old.Step)
                        .Skip(PercentagesKept - 1)
                        .ToListAsync()
                );
                row = rows[(key, millionths)] = context
                    .Add(
                        new StepRow
                        {
                            Route = key,
                            Millionths = millionths,
                            Step = -1,
                        }
                    )
                    .Entity;
            }

            // A replica that was cut off may bring counts of a step that a later one at this percentage has replaced.
            if (row.Step <= step)
            {
                var figures =
                    row.Step == step ? FicusJson.Read<StepFigures>(row.FiguresJson) : new(step, delta.Percent);
                figures.Add(delta);
                row.Step = step;
                row.FiguresJson = FicusJson.Write(figures);
                row.Version += 1;
                context.Add(new ObservationRow { Route = key, ObservationJson = FicusJson.Write(delta.Observation) });
            }
        }
    }

    // One query for all, which may bring a few rows more than were asked for.
    private static Task<Dictionary<(string Route, long Millionths), StepRow>> FindAsync(
        IQueryable<StepRow> steps,
        IEnumerable<(string Route, double Percent)> wanted
    )
    {
        var keys = wanted.Select(step => KeyOf(step.Route, step.Percent)).ToList();
        var routes = keys.ConvertAll(key => key.Route);
        var percentages = keys.Select(key => key.Millionths).Distinct().ToList();
        return steps
            .Where(row => routes.Contains(row.Route) && percentages.Contains(row.Millionths))
            .ToDictionaryAsync(row => (row.Route, row.Millionths));
    }

    private static (string Route, long Millionths) KeyOf(string route, double percent) =>
        (RouteStore.KeyOf(route), (long)Math.Round(percent * 1_000_000));
}
