namespace Ficus.Core.Layers;

/// <summary>A synchronous call from one service to another.</summary>
internal readonly record struct Call(string From, string To)
{
    public static IEnumerable<Call> Along(IReadOnlyList<string> services) =>
        services.Zip(services.Skip(1), (from, to) => new Call(from, to));
}

internal static class Cycles
{
    /// <summary>
    /// The shortest cycle through each service that no earlier one has named. A tangle can hold too many to list.
    /// </summary>
    /// <returns>Each as the services in order, with the first again at the end.</returns>
    public static IEnumerable<List<string>> In(IReadOnlyList<Call> calls)
    {
        var callees = calls.ToLookup(call => call.From, call => call.To);
        var named = new HashSet<string>();
        foreach (var start in callees.Select(group => group.Key).Where(service => !named.Contains(service)))
        {
            if (ShortestThrough(start, callees) is { } cycle)
            {
                named.UnionWith(cycle);
                yield return cycle;
            }
        }
    }

    /// <summary>A breadth-first search for a way back to the start.</summary>
    private static List<string>? ShortestThrough(string start, ILookup<string, string> callees)
    {
        var callerOf = new Dictionary<string, string>();
        var next = new Queue<string>([start]);
        while (!callerOf.ContainsKey(start))
        {
            if (!next.TryDequeue(out var caller))
            {
                return null;
            }

            foreach (var callee in callees[caller])
            {
                if (callerOf.TryAdd(callee, caller))
                {
                    next.Enqueue(callee);
                }
            }
        }

        List<string> cycle = [start];
        do
        {
            cycle.Insert(0, callerOf[cycle[0]]);
        } while (cycle[0] != start);
        return cycle;
    }
}
