namespace Ficus.Core.Layers;

internal static class Cycles
{
    /// <summary>The shortest cycle through each service that no earlier one has named. A tangle can hold too many to list.</summary>
    /// <returns>Each as the services in order, with the first again at the end.</returns>
    public static IEnumerable<List<string>> In(IReadOnlyList<(string From, string To)> calls)
    {
        var callees = calls.ToLookup(call => call.From, call => call.To);
        var named = new HashSet<string>();
        foreach (var start in callees.Select(group => group.Key).Where(service => !named.Contains(service)))
        {
            var callerOf = new Dictionary<string, string>();
            var next = new Queue<string>([start]);
            while (!callerOf.ContainsKey(start) && next.TryDequeue(out var caller))
            {
                callees[caller].Where(callee => callerOf.TryAdd(callee, caller)).ToList().ForEach(next.Enqueue);
            }

            if (callerOf.ContainsKey(start))
            {
                List<string> cycle = [start];
                do
                {
                    cycle.Insert(0, callerOf[cycle[0]]);
                } while (cycle[0] != start);

                named.UnionWith(cycle);
                yield return cycle;
            }
        }
    }
}
