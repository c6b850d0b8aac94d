using System.Net;
using System.Net.Sockets;
using DnsClient;
using DnsClient.Protocol;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.Backends;

/// <summary>Turns a backend's addresses into instances. An address that cannot be looked up keeps those that it last had.</summary>
internal sealed class DnsDiscovery(BackendConfig config)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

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
            deadline.CancelAfter(Patience);
            try
            {
                var found =
                    address.Lookup == Lookup.Srv
                        ? await FindServiceAsync(address.Url, deadline.Token)
                        : await FindHostAsync(address.Url, [], deadline.Token);
                (_last[address], failure) =
                    found.Count > 0
                        ? (found, failure)
                        : (_last[address], $"{address.Url.Host} has no records that lead to an address.");
            }
            catch (Exception error)
                when (error
                        is DnsResponseException
                            or SocketException
                            or OperationCanceledException
                            or ArgumentException
                            or UriFormatException
                    && !stop.IsCancellationRequested
                )
            {
                failure =
                    $"{address.Url.Host} cannot be looked up: {(error is DnsResponseException { Code: not DnsResponseCode.ConnectionTimeout } or SocketException ? error.Message.TrimEnd('.') : "no valid answer came")}.";
            }
        }

        Failure = failure;
    }

    // RFC 2782. Only the most preferred priority is used, and weights are left to the balancing policy.
    private async Task<List<Instance>> FindServiceAsync(Uri url, CancellationToken cancellation)
    {
        var answer = await Client.QueryAsync(url.IdnHost, QueryType.SRV, cancellationToken: cancellation);
        List<Instance> found = [];
        foreach (
            var record in answer
                .Answers.SrvRecords()
                .Where(record => record.Target.Value != ".")
                .GroupBy(record => record.Priority)
                .MinBy(group => group.Key)
                ?.ToList()
                ?? []
        )
        {
            var named = new UriBuilder(url) { Host = record.Target.Value.TrimEnd('.'), Port = record.Port }.Uri;
            try
            {
                found.AddRange(
                    await FindHostAsync(
                        named,
                        [.. Addresses(answer.Additionals.Where(extra => extra.DomainName.Equals(record.Target)))],
                        cancellation
                    )
                );
            }
            catch (Exception error)
                when (error
                        is DnsResponseException { Code: DnsResponseCode.NotExistentDomain }
                            or SocketException { SocketErrorCode: SocketError.HostNotFound or SocketError.NoData }
                )
            {
                // A record can outlive its target for a moment, and the others are still good.
            }
        }

        return found;
    }

    private async Task<List<Instance>> FindHostAsync(Uri named, IPAddress[] known, CancellationToken cancellation)
    {
        // The machine's resolver also knows the hosts file and the search domains.
        var addresses =
            known.Length > 0 ? known
            : config.Dns.Server is null ? await Dns.GetHostAddressesAsync(named.IdnHost, cancellation)
            : await AskAsync(QueryType.A) is [_, ..] first ? first
            : await AskAsync(QueryType.AAAA);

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

        async Task<IPAddress[]> AskAsync(QueryType type) =>
            [.. Addresses((await Client.QueryAsync(named.IdnHost, type, cancellationToken: cancellation)).Answers)];
    }

    private static IEnumerable<IPAddress> Addresses(IEnumerable<DnsResourceRecord> records) =>
        records.OfType<AddressRecord>().Select(record => record.Address);
}
