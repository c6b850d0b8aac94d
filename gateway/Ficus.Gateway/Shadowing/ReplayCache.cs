using Microsoft.Extensions.Caching.Memory;

namespace Ficus.Gateway.Shadowing;

/// <summary>The latest safe request that showed each discrepancy, with its credentials, so that it can be replayed. In memory only, and for an hour.</summary>
internal sealed class ReplayCache : IDisposable
{
    private static readonly TimeSpan KeptFor = TimeSpan.FromHours(1);

    private readonly MemoryCache _requests = new(new MemoryCacheOptions { SizeLimit = 8 << 20 });

    public void Keep(ShadowJob job, IReadOnlyList<string> discrepancyIds)
    {
        const int MaxPerResponse = 20;
        foreach (var id in discrepancyIds.Take(job.Request.IsRepeatable ? MaxPerResponse : 0))
        {
            var size =
                1024
                + (4 * job.Request.ForLegacy.ToString().Length)
                + job.Request.Headers.Sum(header => 2 * header.Value.Length);
            _requests.Set(
                (job.Lane.Route.Name, id),
                (job.Request, job.Legacy.Status),
                new MemoryCacheEntryOptions { Size = size, AbsoluteExpirationRelativeToNow = KeptFor }
            );
        }
    }

    public (CapturedRequest Request, int LegacyStatus)? Find(string route, string discrepancyId) =>
        _requests.TryGetValue((route, discrepancyId), out (CapturedRequest, int) kept) ? kept : null;

    public void Dispose() => _requests.Dispose();
}
