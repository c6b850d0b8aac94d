using System.Net;
using System.Net.Sockets;
using DnsClient;
using DnsClient.Protocol;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.Backends;

/// <summary>
/// Turns a backend's addresses into instances. An address that cannot be looked up keeps those that it last had.
/// </summary>
internal sealed class DnsDiscovery(BackendConfig config)
{
    private static readonly TimeSpan LookupTimeout = TimeSpan.FromSeconds(5);

    private readonly Dictionary<BackendAddress, List<Instance>> _last = config.Addresses.ToDictionary(
        address => address,
        address => address.Lookup == Lookup.None ? [new(config.Name, address.Url, address.Url)] : new List<Instance>()
    );

    public IEnumerable<Instance> Instances => _last.Values.SelectMany(instances => instances);

    /// <summary>Why the latest look-up failed, if it did.</summary>
    public string? Failure { get; private set; }

    private LookupClient Client =>
        field ??= new(
            new LookupClientOptions(
                config.Dns.Server is { } server ? [IPEndPoint.Parse(server)] : Array.Empty<IPEndPoint>()
            )
            {
                AutoResolveNameServers = config.Dns.Server is null,
                UseCache = false,
                ThrowDnsErrors = true,
                Timeout = TimeSpan.FromSeconds(2),
                Retries = 1,
            }
        );

    public async Task RefreshAsync(CancellationToken stop)
    {
        string? failure = null;
        foreach (var address in config.Addresses.Where(address => address.Lookup != Lookup.None))
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
            deadline.CancelAfter(LookupTimeout);
            try
            {
                var found =
                    address.Lookup == Lookup.Srv
                        ? await FindServiceAsync(address.Url, deadline.Token)
                        : await FindHostAsync(address.Url, [], deadline.Token);
                if (found.Count > 0)
                {
                    _last[address] = found;
                }
                else
                {
                    failure = $"{address.Url.Host} has no records that lead to an address.";
                }
            }
            catch (Exception error) when (IsLookupFailure(error) && !stop.IsCancellationRequested)
            {
                failure = $"{address.Url.Host} cannot be looked up: {CauseOf(error)}.";
            }
        }

        Failure = failure;
    }

    private static bool IsLookupFailure(Exception error) =>
        error
            is DnsResponseException
                or SocketException
                or OperationCanceledException
                or ArgumentException
                or UriFormatException;

    private static bool IsUnknownHost(Exception error) =>
        error
            is DnsResponseException { Code: DnsResponseCode.NotExistentDomain }
                or SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData };

    private static string CauseOf(Exception error) =>
        error is DnsResponseException { Code: not DnsResponseCode.ConnectionTimeout } or SocketException
            ? error.Message.TrimEnd('.')
            : "no valid answer came";

    // RFC 2782. Only the most preferred priority is used, and weights are left to the balancing policy.
    private async Task<List<Instance>> FindServiceAsync(Uri url, CancellationToken cancellation)
    {
        var answer = await Client.QueryAsync(url.IdnHost, QueryType.SRV, cancellationToken: cancellation);
        var records = answer.Answers.SrvRecords().Where(record => record.Target.Value != ".");
        var preferred = records.GroupBy(record => record.Priority).MinBy(group => group.Key)?.ToList() ?? [];
        List<Instance> found = [];
        foreach (var record in preferred)
        {
            var named = new UriBuilder(url) { Host = record.Target.Value.TrimEnd('.'), Port = record.Port }.Uri;
            try
            {
                var additionals = answer.Additionals.Where(extra => extra.DomainName.Equals(record.Target));
                found.AddRange(await FindHostAsync(named, [.. Addresses(additionals)], cancellation));
            }
            catch (Exception error) when (IsUnknownHost(error))
            {
                // A record can outlive its target for a moment, and the others are still good.
            }
        }

        return found;
    }

    private async Task<List<Instance>> FindHostAsync(Uri named, IPAddress[] known, CancellationToken cancellation)
    {
        var addresses = known.Length > 0 ? known : await ResolveAsync(named.IdnHost, cancellation);

        // A server with both kinds of address is one instance.
        var family = addresses.Any(address => address.AddressFamily == AddressFamily.InterNetwork)
            ? AddressFamily.InterNetwork
            : AddressFamily.InterNetworkV6;
        return
        [
            .. addresses
                .Where(address => address.AddressFamily == family)
                .Select(address => new Instance(config.Name, new UriBuilder(named) { Host = $"{address}" }.Uri, named)),
        ];
    }

    private async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellation)
    {
        // The machine's resolver also knows the hosts file and the search domains.
        if (config.Dns.Server is null)
        {
            return await Dns.GetHostAddressesAsync(host, cancellation);
        }

        var ipv4 = await QueryAsync(host, QueryType.A, cancellation);
        return ipv4.Length > 0 ? ipv4 : await QueryAsync(host, QueryType.AAAA, cancellation);
    }

    private async Task<IPAddress[]> QueryAsync(string host, QueryType type, CancellationToken cancellation)
    {
        var response = await Client.QueryAsync(host, type, cancellationToken: cancellation);
        return [.. Addresses(response.Answers)];
    }

    private static IEnumerable<IPAddress> Addresses(IEnumerable<DnsResourceRecord> records) =>
        records.OfType<AddressRecord>().Select(record => record.Address);
}
