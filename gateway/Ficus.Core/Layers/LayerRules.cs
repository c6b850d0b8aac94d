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
            .DistinctBy(call => new Call(call.From, call.To))
            .ToDictionary(call => new Call(call.From, call.To));
        var declared = config.Placements.SelectMany(DeclaredCalls).ToHashSet();
        var calls = declared
            .Union(seen.Keys)
            .OrderBy(call => call.From, StringComparer.Ordinal)
            .ThenBy(call => call.To, StringComparer.Ordinal)
            .ToList();

        List<LayerFinding> findings = [];
        foreach (var call in calls)
        {
            var from = placed.GetValueOrDefault(call.From);
            var to = placed.GetValueOrDefault(call.To);
            findings.AddRange(Judge(from, to, call.To, seen.GetValueOrDefault(call), declared.Contains(call)));
        }

        findings.AddRange(Cycles.In(calls).Select(cycle => CycleFinding(cycle, seen)));
        var faulty = findings.SelectMany(finding => Call.Along(finding.Services)).ToHashSet();
        findings.AddRange(SharedDatabases(config, observed));

        var synchronous = calls.Select(call => new LayerCall(
            call.From,
            call.To,
            IsEvent: false,
            declared.Contains(call),
            seen.GetValueOrDefault(call)?.Count ?? 0,
            faulty.Contains(call)
        ));
        var events = observed
            .Calls.Where(call => call.IsEvent)
            .Select(call => new LayerCall(
                call.From,
                call.To,
                IsEvent: true,
                Declared: false,
                call.Count,
                Faulty: false
            ));
        return new LayerReport(
            [.. Nodes(placed, observed)],
            [.. synchronous, .. events],
            [.. findings.OrderBy(finding => finding.Kind)],
            observed.Spans,
            observed.At
        );
    }

    private static IEnumerable<Call> DeclaredCalls(Placement service) =>
        (service.Calls ?? []).Where(callee => callee != service.Name).Select(callee => new Call(service.Name, callee));

    /// <summary>The file's services in its order, then those that only the traces know.</summary>
    private static IEnumerable<LayerNode> Nodes(Dictionary<string, Placement> placed, ObservedCalls observed)
    {
        foreach (var service in placed.Values)
        {
            var domain = service.Layer is null ? null : service.Domain;
            yield return new LayerNode(service.Name, service.Layer, domain, InFile: true);
        }

        var traced = observed
            .Calls.SelectMany(call => new[] { call.From, call.To })
            .Concat(observed.Databases.Select(use => use.Service));
        foreach (var name in traced.Except(placed.Keys).Order(StringComparer.Ordinal))
        {
            yield return new LayerNode(name, Layer: null, Domain: null, InFile: false);
        }
    }

    private static LayerFinding CycleFinding(List<string> cycle, Dictionary<Call, SeenCall> seen) =>
        new(
            LayerFault.Cycle,
            cycle,
            $"{string.Join(" -> ", cycle)} is a cycle: none of them can be deployed, or fail, alone.",
            "Break it: turn one of the calls into an event, or lift the orchestration into a service above them.",
            Call.Along(cycle)
                .Select(call => seen.GetValueOrDefault(call)?.Example)
                .MaxBy(example => example?.Steps.Count)
        );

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
                $"{from.Name} ({FicusJson.Name(from.Layer.Value)}) calls up to {callee} "
                    + $"({FicusJson.Name(to.Layer!.Value)}).",
                $"Use an event that {callee} listens for. If {from.Name} needs its data, push the data down: "
                    + "have the caller pass it in."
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
                $"{from.Name} calls {callee} sideways in the {FicusJson.Name(layer)} layer, "
                    + $"from the domain {from.Domain} to {to.Domain}.",
                layer == Layer.Commerce
                    ? "Push the data down into a service that both can call, or use an event."
                    : "Lift the orchestration up into a service that calls both, or use an event."
            );
        }

        if (from.Layer > Layer.Commerce && seen?.Unprompted is { } example)
        {
            var finding = Finding(
                LayerFault.SelfStarted,
                $"{from.Name} ({FicusJson.Name(from.Layer.Value)}) calls {callee} with no request or event "
                    + "behind it, as a timer would.",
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
                    ? $"If it is meant, list {callee} under 'services' and in those 'calls'. "
                        + "If it is there under another name, give it 'tracedAs'."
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
            let first = config.Data.First(other => other.To == set.To)
            select new DatabaseUse($"of the data set '{first.Name}'", route.Service!.Name, Example: null);
        var traced = observed.Databases.Select(use => new DatabaseUse(use.Database, use.Service, use.Example));
        return from use in declared.Concat(traced)
            group use by use.Database into users
            let services = users.Select(use => use.Service).Distinct().Order(StringComparer.Ordinal).ToList()
            where services.Count > 1
            select new LayerFinding(
                LayerFault.SharedDatabase,
                services,
                $"{string.Join(" and ", services)} share the database {users.Key}.",
                "Push the data down: give it one owner, which the others call or get events from. "
                    + "'ficus data' moves tables.",
                users.Last().Example
            );
    }

    private sealed record DatabaseUse(string Database, string Service, TraceExample? Example);
}
