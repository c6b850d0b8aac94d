using Ficus.Cli.Client;
using Ficus.Store;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Cli.Serving;

/// <summary>Most of a start is compiling library code at its first use. A second core does some of that while the first reads the file.</summary>
internal static class WarmUp
{
    public static void Start(string[] args)
    {
        if (Environment.ProcessorCount > 1 && args is ["status" or "serve", ..])
        {
            _ = Task.Run(args[0] == "status" ? ReadStatus : BuildStoreModel);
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
