using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Ficus.AdminApi.Files;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Documents;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Cli.Client;

/// <summary>Calls the admin API of a running gateway, and turns its errors into exit codes.</summary>
internal sealed class AdminClient(Uri address, string token, string tokenSource) : IDisposable
{
    // The token must not be handed to a proxy or to wherever a redirect points.
    private readonly HttpClient _http = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(5),
        }
    )
    {
        BaseAddress = new(address.AbsoluteUri.TrimEnd('/') + "/api/v1/"),
        Timeout = TimeSpan.FromSeconds(90),
        DefaultRequestHeaders = { Authorization = new("Bearer", token) },
    };

    public static AdminClient Find(ConfigFile file, string? url)
    {
        var fromEnvironment = AdminTokens.FromEnvironment();
        var admin = url is null || (fromEnvironment is null && file.Exists) ? ReadAdmin(file) : new();
        var (token, source) =
            admin.Token is not null ? (admin.Token, file.Name)
            : fromEnvironment is not null ? (fromEnvironment, AdminTokens.Variable)
            : (AdminTokens.FromFile(file), AdminTokens.PathFor(file));
        if (token?.AsSpan().ContainsAnyExceptInRange('!', '~') == true)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"The token in {source} may hold only visible ASCII characters and no spaces."
            );
        }

        // With no token the call is still made, since "the gateway is not running" is the likelier and more useful message.
        return new(url is null ? Reachable(admin.Listen) : ParseUrl(url), token ?? "none", token is null ? "" : source);
    }

    public Task<T> GetAsync<T>(string path) => SendAsync<T>(new(HttpMethod.Get, path));

    public Task<T> PutAsync<T>(string path, byte[] json) =>
        SendAsync<T>(
            new(HttpMethod.Put, path)
            {
                Content = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } },
            }
        );

    public Task<StatusView> StatusAsync() => SendAsync(new(HttpMethod.Get, "status"), StatusJson.Read);

    public Task<RouteView> RouteAsync(string route) => GetAsync<RouteView>(PathOf(route));

    public Task<ReportView> ReportAsync(string route, int? window = null) =>
        GetAsync<ReportView>($"{PathOf(route)}/report{(window is null ? "" : $"?window={window}")}");

    public Task<ChangeView> ChangeAsync(string route, string action, ChangeRequest request) =>
        PostAsync<ChangeView>($"{PathOf(route)}/{action}", request);

    public Task<LinkView> LinkAsync(string actor) => GetAsync<LinkView>($"link?actor={Uri.EscapeDataString(actor)}");

    /// <summary>One page of the audit, newest first, of a route or a data set or else of everything.</summary>
    public Task<AuditView> AuditAsync(int limit, string? subject, long? before = null)
    {
        var filter = subject is null ? "" : $"&route={Uri.EscapeDataString(subject)}";
        var start = before is null ? "" : $"&before={before}";
        return GetAsync<AuditView>($"audit?limit={limit}{filter}{start}");
    }

    public Task<Exhibit> DiffAsync(string route, string discrepancyId, int window) =>
        GetAsync<Exhibit>($"{PathOf(route)}/discrepancies/{discrepancyId}/diff?window={window}");

    public Task<DataView> DataAsync(string set) => GetAsync<DataView>(PathOf(set, "data"));

    public Task<DataView> ChangeDataAsync(string set, DataAction action, DataRequest request) =>
        PostAsync<DataView>($"{PathOf(set, "data")}/{FicusJson.Name(action)}", request);

    public void Dispose() => _http.Dispose();

    public static string PathOf(string name, string collection = "routes")
    {
        if (name.Trim('.', ' ').Length <= 0)
        {
            throw new CommandException(ExitCode.BadUsage, $"{UserText.Quote(name)} is not a name.");
        }

        return $"{collection}/{Uri.EscapeDataString(name)}";
    }

    private static AdminConfig ReadAdmin(ConfigFile file)
    {
        if (!file.Exists)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"{file.Name}: There is no such file. Name the gateway's file with -c, or its admin address with --url."
            );
        }

        var problems = new Problems();
        var admin = ConfigReader.ReadAdminOnly(file.Read(), Environment.GetEnvironmentVariable, problems);
        if (problems.HasErrors)
        {
            throw file.Refuse(problems);
        }

        return admin;
    }

    private static Uri Reachable(Uri listen) =>
        listen.Host switch
        {
            "0.0.0.0" => new UriBuilder(listen) { Host = "127.0.0.1" }.Uri,
            "[::]" => new UriBuilder(listen) { Host = "[::1]" }.Uri,
            _ => listen,
        };

    private static Uri ParseUrl(string url)
    {
        if (!(Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https"))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"--url needs an address such as http://127.0.0.1:8081, not {UserText.Quote(url)}."
            );
        }

        return parsed;
    }

    private Task<T> PostAsync<T>(string path, ChangeRequest request) =>
        SendAsync<T>(
            new(HttpMethod.Post, path)
            {
                Content = JsonContent.Create(request, request.GetType(), options: FicusJson.Compact),
            }
        );

    private Task<T> SendAsync<T>(HttpRequestMessage request) => SendAsync(request, FicusJson.Read<T>);

    // The blocking calls have far less code to compile at their first use, which is most of what a command waits for.
    private Task<T> SendAsync<T>(HttpRequestMessage request, Func<string, T> read) =>
        Task.Factory.StartNew(
            () => Send(request, read),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    private T Send<T>(HttpRequestMessage request, Func<string, T> read)
    {
        var caveat =
            request.Method == HttpMethod.Get
                ? ""
                : " The change may or may not have been made; 'ficus status' will tell.";
        try
        {
            using (request)
            {
                using var response = _http.Send(request);
                using var reader = new StreamReader(response.Content.ReadAsStream());
                var body = reader.ReadToEnd();
                if (!response.IsSuccessStatusCode)
                {
                    throw Failure(response.StatusCode, FicusJson.Read<ProblemView>(body));
                }

                return read(body);
            }
        }
        catch (HttpRequestException error)
            when (error.HttpRequestError is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError)
        {
            throw new CommandException(
                ExitCode.Unreachable,
                $"The gateway's admin API at {address} cannot be reached ({error.GetBaseException().Message}). Is 'ficus serve' running?"
            );
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            throw new CommandException(
                ExitCode.Unreachable,
                $"The gateway's admin API at {address} did not answer.{caveat}"
            );
        }
        catch (JsonException)
        {
            throw new CommandException(
                ExitCode.Unreachable,
                $"What answers at {address} does not look like Ficus's admin API. It has a port of its own: 'admin.listen' in the file."
            );
        }
    }

    private CommandException Failure(HttpStatusCode status, ProblemView problem) =>
        (int)status switch
        {
            _ when problem is not { Detail: not null, Obstacles: not null } => throw new JsonException(),
            401 when tokenSource.Length == 0 => new(
                ExitCode.BadUsage,
                $"The gateway at {address} needs its token. Set {AdminTokens.Variable}, or name the gateway's file with -c."
            ),
            401 => new(ExitCode.BadUsage, $"The gateway at {address} refused the token in {tokenSource}."),
            409 or 412 => new(ExitCode.Refused, problem.Detail, problem.Obstacles),
            >= 500 => new(ExitCode.Unreachable, problem.Detail),
            _ => new(ExitCode.BadUsage, problem.Detail),
        };
}
