using Ficus.Core.Configuration;
using Ficus.Core.Text;

namespace Ficus.Core.Layers;

/// <summary>Holds the declared calls and the seen ones against the three layers. Events may flow anywhere.</summary>
internal static class LayerRules
{
    public static LayerReport Check(FicusConfig config, ObservedCalls observed)
    {
        var placed = config.Placements.DistinctBy(service => service.Name).ToDictionary(service => service.Name);
        var seen = observed
            .Calls.Where(call => !call.IsEvent)
            .DistinctBy(call => (call.From, call.To))
            .ToDictionary(call => (call.From, call.To));
        var declared = config
            .Placements.SelectMany(service =>
                (service.Calls ?? []).Where(to => to != service.Name).Select(to => (From: service.Name, To: to))
            )
            .ToHashSet();
        var calls = declared
            .Union(seen.Keys)
            .OrderBy(call => call.From, StringComparer.Ordinal)
            .ThenBy(call => call.To, StringComparer.Ordinal)
            .ToList();
        List<LayerFinding> findings =
        [
            .. calls.SelectMany(call =>
                Judge(
                    placed.GetValueOrDefault(call.From),
                    placed.GetValueOrDefault(call.To),
                    call.To,
                    seen.GetValueOrDefault(call),
                    declared.Contains(call)
                )
            ),
            .. Cycles
                .In(calls)
                .Select(cycle => new LayerFinding(
                    LayerFault.Cycle,
                    cycle,
                    $"{string.Join(" -> ", cycle)} is a cycle: none of them can be deployed, or fail, alone.",
                    "Break it: turn one of the calls into an event, or lift the orchestration into a service above them.",
                    cycle
                        .Zip(cycle.Skip(1))
                        .Select(call => seen.GetValueOrDefault(call)?.Example)
                        .MaxBy(example => example?.Steps.Count)
                )),
            .. SharedDatabases(config, observed),
        ];
        var faulty = findings
            .Where(finding => finding.Kind != LayerFault.SharedDatabase)
            .SelectMany(finding => finding.Services.Zip(finding.Services.Skip(1)))
            .ToHashSet();
        var names = placed.Keys.Union(
            observed
                .Calls.SelectMany(call => new[] { call.From, call.To })
                .Concat(observed.Databases.Select(use => use.Service))
                .Order(StringComparer.Ordinal)
        );
        return new(
            [
                .. names.Select(name =>
                    placed.GetValueOrDefault(name) is { } service
                        ? new LayerNode(
                            name,
                            service.Layer,
                            service.Layer is null ? null : service.Domain,
                            InFile: true
                        )
                        : new(name, null, null, InFile: false)
                ),
            ],
            [
                .. calls.Select(call => new LayerCall(
                    call.From,
                    call.To,
                    IsEvent: false,
                    declared.Contains(call),
                    seen.GetValueOrDefault(call)?.Count ?? 0,
                    faulty.Contains(call)
                )),
                .. observed
                    .Calls.Where(call => call.IsEvent)
                    .Select(call => new LayerCall(
                        call.From,
                        call.To,
                        IsEvent: true,
                        Declared: false,
                        call.Count,
                        Faulty: false
                    )),
            ],
            [.. findings.OrderBy(finding => finding.Kind)],
            observed.Spans,
            observed.At
        );
    }

    private static IEnumerable<LayerFinding> Judge(
        Placement? from,
        Placement? to,
        string callee,
        SeenCall? seen,
        bool isDeclared
    )
    {
        if (from is null || from.Name == Placement.Legacy)
        {
            yield break;
        }

        LayerFinding Finding(LayerFault kind, string summary, string remedy) =>
            new(kind, [from.Name, callee], summary, remedy, seen?.Example);
        if (from.Layer > to?.Layer)
        {
            yield return Finding(
                LayerFault.Upward,
                $"{from.Name} ({FicusJson.Name(from.Layer.Value)}) calls up to {callee} ({FicusJson.Name(to.Layer!.Value)}).",
                $"Use an event that {callee} listens for. If {from.Name} needs its data, push the data down: have the caller pass it in."
            );
        }

        if (
            from.Layer is { } layer
            && layer == to?.Layer
            && !from.Domain.Equals(to.Domain, StringComparison.OrdinalIgnoreCase)
        )
        {
            yield return Finding(
                LayerFault.Sideways,
                $"{from.Name} calls {callee} sideways in the {FicusJson.Name(layer)} layer, from the domain {from.Domain} to {to.Domain}.",
                layer == Layer.Commerce
                    ? "Push the data down into a service that both can call, or use an event."
                    : "Lift the orchestration up into a service that calls both, or use an event."
            );
        }

        if (from.Layer > Layer.Commerce && seen?.Unprompted is { } example)
        {
            var finding = Finding(
                LayerFault.SelfStarted,
                $"{from.Name} ({FicusJson.Name(from.Layer.Value)}) calls {callee} with no request or event behind it, as a timer would.",
                "Lift the orchestration up: let a commerce service start the work, or have an event start it."
            );
            yield return finding with
            {
                Example = example,
            };
        }

        if (callee == Placement.Legacy)
        {
            yield return Finding(
                LayerFault.CallsLegacy,
                $"{from.Name} still calls legacy, which cannot be switched off meanwhile.",
                "Push the data down: move what it asks for into a core service, or have legacy publish it as events."
            );
        }
        else if (!isDeclared && from.Calls is not null)
        {
            yield return Finding(
                LayerFault.Undeclared,
                $"{from.Name} calls {callee}, which its 'calls' do not list.",
                to is null
                    ? $"If it is meant, list {callee} under 'services' and in those 'calls'. If it is there under another name, give it 'tracedAs'."
                    : "Add it to 'calls' if it is meant, or use an event."
            );
        }
    }

    private static IEnumerable<LayerFinding> SharedDatabases(FicusConfig config, ObservedCalls observed)
    {
        // A connection string may hold a password, so a data set's database goes by the set's name.
        var declared =
            from route in config.Routes
            where route.Service is not null
            join set in config.Data on route.Definition.Data equals set.Name
            select (
                Database: $"of the data set '{config.Data.First(other => other.To == set.To).Name}'",
                Service: route.Service!.Name,
                Example: (TraceExample?)null
            );
        return from use in declared.Concat(
                observed.Databases.Select(use => (use.Database, use.Service, Example: (TraceExample?)use.Example))
            )
            group use by use.Database into users
            let services = users.Select(use => use.Service).Distinct().Order(StringComparer.Ordinal).ToList()
            where services.Count > 1
            select new LayerFinding(
                LayerFault.SharedDatabase,
                services,
                $"{string.Join(" and ", services)} share the database {users.Key}.",
                "Push the data down: give it one owner, which the others call or get events from. 'ficus data' moves tables.",
                users.Last().Example
            );
    }
}
