using Ficus.Cli.Client;
using Ficus.Store;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Cli.Serving;

/// <summary>
/// Most of the start-up time is JIT compilation of library code. This has a second core do some of it while the first
/// reads the file.
/// </summary>
internal static class WarmUp
{
    public static void Start(string[] args)
    {
        if (Environment.ProcessorCount == 1)
        {
            return;
        }

        if (args is ["status", ..])
        {
            _ = Task.Run(ReadStatus);
        }
        else if (args is ["serve", ..])
        {
            _ = Task.Run(BuildStoreModel);
        }
    }

    private static void ReadStatus() =>
        StatusJson.Read("""{"routes":[{"stage":"legacy","percent":0,"traffic":{}}],"data":[]}""");

    // It opens no connection. The other engines share most of the code.
    private static void BuildStoreModel()
    {
        using var context = new SqliteContext();
        _ = context.Routes.ToQueryString();
        context.Add(new DocumentRow { Name = "" });
    }
}
